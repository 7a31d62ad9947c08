import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';
import { vectorKeys } from '../../vector/index.js';

const raster = () => inputPath('A raster on any grid');

export const groundwaterSection = new Section(
  'groundwater',
  z
    .strictObject({
      conductivity: z
        .union([z.number().positive(), z.literal('soils'), raster()])
        .describe('Horizontal hydraulic conductivity (m/s): a number, a raster, or `"soils"`'),
      verticalConductivity: z
        .union([z.number().positive(), z.literal('soils'), raster()])
        .optional()
        .describe('Vertical conductivity (m/s), used only in the MODFLOW export. By default it equals `conductivity`'),
      conductivityScale: z
        .number()
        .positive()
        .default(1)
        .describe('Multiplies both conductivities to give m/s, such as 1e-6 for µm/s'),
      thickness: z
        .union([z.number().positive(), z.literal('layers'), raster()])
        .default(10)
        .describe('Depth from the ground to the bottom of the aquifer (m): a number, a raster, or `"layers"`'),
      fraction: z
        .union([z.number().nonnegative(), z.literal('soils'), raster()])
        .optional()
        .describe(
          'The share of the ground that fills as the head rises (0 to 1): a number, a raster, or `"soils"` for their porosity. Without it 0.2 is assumed, with a warning',
        ),
      fractionScale: z
        .number()
        .positive()
        .default(1)
        .describe('Multiplies `fraction` to give 0 to 1, such as 0.01 for percentages'),
      domain: inputPath('Solve only inside these polygons, or where this raster is above 0').optional(),
      ...vectorKeys,
      valleyHeight: z
        .number()
        .nonnegative()
        .optional()
        .describe('Solve only where the ground is at most this high above the stream that it drains to (m)'),
      modflow: z.boolean().default(false).describe('Also write MODFLOW-2005 input files for each scenario'),
    })
    .describe('Steady groundwater heads, and the water that ponds add to the ground'),
);

export type GroundwaterOptions = z.output<typeof groundwaterSection.schema>;

/** In the range of sands and gravels. */
export const ASSUMED_FRACTION = 0.2;
