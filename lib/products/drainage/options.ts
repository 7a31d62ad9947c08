import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';

export const drainageSection = new Section(
  'drainage',
  z
    .strictObject({
      direction: inputPath(
        "Your own D8 directions, on the DEM's cells. By default they come from the filled DEM",
      ).optional(),
      directionCodes: z
        .enum(['esri', 'taudem'])
        .optional()
        .describe(
          'How `direction` is coded: `esri` is 1 east, doubling clockwise; `taudem` is 1 east, counting counter-clockwise. Detected where the values leave no doubt',
        ),
      streams: inputPath('Your own streams: a raster whose stream cells are above 0').optional(),
      streamArea: z
        .number()
        .positive()
        .default(100_000)
        .describe('Without `streams`, a stream is a cell that drains at least this area (m²)'),
      hand: z.boolean().default(true).describe('Also find the height above the nearest stream along the flow path'),
    })
    .describe('Flow directions, accumulation, streams and height above them'),
);
