import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';
import { crsSchema } from '../../raster/crs.js';
import { NAMED_CATALOGS } from '../../sources/stac.js';
import { dateKeys, positionKeys, tableKeys } from '../../table/index.js';

export const impactsSection = new Section(
  'impacts',
  z
    .strictObject({
      dams: inputPath('Dams: a table or vector file of points, with an optional date for each'),
      date: z.iso
        .date()
        .optional()
        .describe('The middle of the year that is studied, as YYYY-MM-DD, for points that have no date of their own'),
      crs: crsSchema
        .optional()
        .describe('The CRS of x and y columns and of vector files that name none; else the DEM’s'),
      waterways: inputPath('Streams, as lines. Without them, streams are derived from the DEM').optional(),
      waterwayDistance: z.number().min(0).default(50).describe('A point farther from a waterway is flagged (m)'),
      drop: z
        .union([z.literal('flagged'), z.array(z.string().regex(/^P[1-9]\d*$/, 'expected a dam’s id, such as "P3"'))])
        .optional()
        .describe('Dams to leave out of the study: a list of ids such as "P3", or "flagged" for all that are'),
      controls: inputPath('Points without dams to compare with. Without them, one is drawn for each dam').optional(),
      controlMinDistance: z
        .number()
        .min(0)
        .default(300)
        .describe('The least distance of a control from any dam (m). A given control that is nearer is flagged'),
      controlMaxDistance: z
        .number()
        .positive()
        .max(20_000)
        .default(1000)
        .describe('The greatest distance of a drawn control from its dam (m)'),
      seed: z.int32().default(1).describe('The same seed draws the same controls'),
      radius: z.number().min(10).max(1000).default(150).describe('The radius of a point’s zone (m)'),
      elevationRange: z
        .number()
        .min(0)
        .default(3)
        .describe('How far above or below its point a cell of the zone may lie (m)'),
      catalog: z
        .union([z.enum(NAMED_CATALOGS), inputPath('The URL of a STAC API, or a saved ItemCollection')])
        .default('earth-search')
        .describe('Where scenes come from: a catalogue by name, the URL of a STAC API, or a saved ItemCollection'),
      et: z
        .union([
          z.literal('openet'),
          inputPath('A table of monthly ET by point'),
          z.record(z.string().regex(/^\d{4}-(0[1-9]|1[0-2])$/), inputPath('A raster of one month’s ET')),
        ])
        .optional()
        .describe('Monthly evapotranspiration (mm): "openet", a table, or a raster for each month, keyed by YYYY-MM'),
      reviewOnly: z
        .boolean()
        .default(false)
        .describe('Stop after checking the dams and drawing controls and zones, and read no imagery'),
      ...tableKeys,
      ...dateKeys,
      ...positionKeys,
    })
    .describe('What dams did: vegetation, wetness, temperature and ET from satellites, at dams and at controls'),
);

export type ImpactsOptions = z.output<typeof impactsSection.schema>;
