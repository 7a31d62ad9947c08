import { z } from 'zod';
import type { Problem } from '../../engine/product.js';
import { inputPath, Section } from '../../engine/section.js';
import type { Job, Plan } from '../../engine/step.js';
import { type Bounds, crsSchema } from '../../raster/crs.js';
import { vectorKeys } from '../../vector/index.js';

export const demSection = new Section(
  'dem',
  z
    .union([inputPath('A raster'), z.array(inputPath('A raster')).min(1).max(20_000)])
    .describe(
      'The elevation model: a raster, or a list in which the first with data wins. Without it, "region" is read from 3DEP',
    ),
);

export const nodataSection = new Section(
  'nodata',
  z
    .number()
    .describe('The stored number that marks an empty cell of the DEM, in place of the one that the file declares'),
);

export const unitSection = new Section(
  'elevationUnit',
  z
    .enum(['m', 'ft', 'us-ft'])
    .describe("The unit of the DEM's heights, in place of the one that the file declares. If neither says, metres"),
);

export const regionSection = new Section(
  'region',
  z
    .strictObject({
      bbox: z
        .array(z.number())
        .length(4)
        .optional()
        .describe(
          'West, south, east and north, in degrees. Numbers too large for degrees are coordinates in "crs", or else in the CRS of the DEM',
        ),
      huc8: z
        .string()
        .regex(/^\d{8}$/, 'expected eight digits, such as "03020201"')
        .optional()
        .describe(
          'The code of a US watershed. Its outline comes from "mask" if that is given, else from the WBD service',
        ),
      mask: inputPath('Polygons, or a raster that is 0 or nodata outside the region').optional(),
      ...vectorKeys,
    })
    .describe('The area of interest. The DEM is clipped to it'),
);

export const crsSection = new Section(
  'crs',
  crsSchema.describe(
    'The CRS to warp the DEM to: a code such as "EPSG:26917", WKT or a PROJ string. For 3DEP the default is EPSG:5070',
  ),
);

export const resolutionSection = new Section(
  'resolution',
  z
    .number()
    .positive()
    .describe('The cell size to warp the DEM to, in the unit of the CRS. For 3DEP the default is 10 m'),
);

export const filterSection = new Section(
  'filter',
  z
    .strictObject({
      kind: z.enum(['mean', 'median', 'gaussian']).describe('How the cells around each cell are combined'),
      size: z
        .int()
        .min(1)
        .max(101)
        .optional()
        .describe('For mean and median: the side of the square, in cells. 3 by default'),
      sigma: z
        .number()
        .positive()
        .max(50)
        .optional()
        .describe('For gaussian: the standard deviation, in cells. 1 by default'),
    })
    .describe('Smooths the DEM before any product sees it'),
);

/** Top-level keys that say how the DEM is read. */
export const demSettings = [
  nodataSection,
  unitSection,
  regionSection,
  crsSection,
  resolutionSection,
  filterSection,
] as const;

const has = (job: Job, ...sections: Section[]): boolean => sections.some((section) => section.find(job) !== undefined);

/** Whether the job gives a DEM, or a region to read one for. It is read only if `dem` is among the plan's products. */
export function hasDem(job: Job): boolean {
  return has(job, demSection, regionSection);
}

/** A region that only bounds another product, such as climate, does not call for a download. */
export function wantsDem(job: Job): boolean {
  return has(job, demSection, nodataSection, unitSection, resolutionSection, filterSection);
}

/** Whether the job filters, clips or warps the DEM, or asks for nothing else. */
export function asksForDemFile({ job, products }: Plan): boolean {
  return has(job, regionSection, crsSection, resolutionSection, filterSection) || products.length === 1;
}

export function isInDegrees([west, south, east, north]: Bounds): boolean {
  return Math.max(-west, east) <= 180 && Math.max(-south, north) <= 90;
}

/** Faults of `region`, which other products may use when no DEM is read. */
export function checkRegion(job: Job): Problem[] {
  const region = regionSection.find(job);
  if (!region) return [];
  const { bbox, huc8, mask } = region;
  if (!bbox) return huc8 || mask ? [] : [{ key: 'region', message: 'needs "bbox", "huc8" or "mask"' }];
  if (huc8 || mask) return [{ key: 'region', message: 'takes "bbox" alone, without "huc8" or "mask"' }];
  const [west, south, east, north] = bbox;
  const fault = (message: string): Problem[] => [{ key: 'region.bbox', message }];
  if (west >= east || south >= north) {
    return fault('must be [west, south, east, north], with west less than east and south less than north');
  }
  if (isInDegrees(bbox as Bounds)) return [];
  if (isInDegrees([south, west, north, east]) && !has(job, demSection)) {
    return fault('has latitude and longitude swapped; the order is [west, south, east, north]');
  }
  return has(job, demSection, crsSection) ? [] : fault('is not in degrees, so "crs" must say what it is in');
}

export function checkDem(job: Job): Problem[] {
  if (!hasDem(job)) {
    return [{ key: 'dem', message: 'the job needs an elevation model: give "dem", or a "region" to read from 3DEP' }];
  }
  const problems = checkRegion(job);
  for (const section of [nodataSection, unitSection]) {
    if (has(job, section) && !has(job, demSection)) {
      problems.push({ key: section.name, message: 'describes the files in "dem", and does not apply to 3DEP' });
    }
  }
  const filter = filterSection.find(job);
  const [takes, other] = filter?.kind === 'gaussian' ? (['sigma', 'size'] as const) : (['size', 'sigma'] as const);
  if (filter?.[other] !== undefined) {
    problems.push({ key: `filter.${other}`, message: `a ${filter.kind} filter takes "${takes}"` });
  }
  return problems;
}
