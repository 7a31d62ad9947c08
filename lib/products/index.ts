import { formatsSection } from '../engine/publish.js';
import { climate } from './climate/index.js';
import { dams } from './dams/index.js';
import { dem, demSettings } from './dem/index.js';
import { depressions, mounts } from './depressions/index.js';
import { drainage } from './drainage/index.js';
import { fill } from './fill/index.js';
import { groundwater } from './groundwater/index.js';
import { impacts } from './impacts/index.js';
import { layers } from './layers/index.js';
import { ponds } from './ponds/index.js';
import { soils } from './soils/index.js';
import { surface } from './surface/index.js';
import { wells } from './wells/index.js';

/** Every product, each after those that it may need. */
export const PRODUCTS = [
  dem,
  fill,
  depressions,
  mounts,
  drainage,
  dams,
  ponds,
  surface,
  layers,
  wells,
  soils,
  groundwater,
  climate,
  impacts,
] as const;

/** Top-level job keys that are not products. */
export const SETTINGS = [...demSettings, formatsSection] as const;
