import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';
import { crsSchema } from '../../raster/crs.js';
import { positionKeys, tableKeys } from '../../table/index.js';

export const damsSection = new Section(
  'dams',
  z
    .strictObject({
      points: inputPath(
        'Known dams: a table or vector file, with optional dam_id, type, and ht_lo, ht_mid and ht_hi in metres',
      ).optional(),
      brat: inputPath('Stream reaches with a dam capacity, as BRAT gives them').optional(),
      density: z
        .number()
        .positive()
        .max(1000)
        .optional()
        .describe('With only a DEM: the capacity to assume for every gentle reach of its streams (dams a km)'),
      crs: crsSchema
        .optional()
        .describe('The CRS of x and y columns and of vector files that name none; else the DEM’s'),
      capacity: z
        .number()
        .min(0)
        .max(1)
        .default(1)
        .describe('With brat or density: the share of the capacity that is built, from 0 to 1'),
      capacityField: z.string().min(1).default('oCC_EX').describe('With brat: the field that holds dams a km'),
      maxSlope: z.number().positive().default(0.06).describe('With density: steeper reaches get no dams (m/m)'),
      seed: z.int32().default(1).describe('The same seed gives the same dams and heights'),
      snapDistance: z.number().min(0).default(150).describe('How far a dam may move to a free stream cell (m)'),
      ...tableKeys,
      ...positionKeys,
    })
    .describe('Beaver dams on the streams: known ones, or modelled from a capacity. Give points, brat or density'),
);

export type DamsOptions = z.output<typeof damsSection.schema>;
