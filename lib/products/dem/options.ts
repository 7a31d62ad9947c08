import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';

export const demSection = new Section(
  'dem',
  z
    .union([inputPath('A raster'), z.array(inputPath('A raster')).min(1)])
    .describe('The elevation model: a raster, or a list in which the first with data wins'),
);

/** Top-level keys that say how the DEM is read. */
export const demSettings = [] as const;
