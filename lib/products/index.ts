import { formatsSection } from '../engine/publish.js';
import { dams } from './dams/index.js';
import { dem, demSettings } from './dem/index.js';
import { drainage } from './drainage/index.js';
import { fill } from './fill/index.js';

/** Every product, each after those that it may need. */
export const PRODUCTS = [dem, fill, drainage, dams] as const;

/** Top-level job keys that are not products. */
export const SETTINGS = [...demSettings, formatsSection] as const;
