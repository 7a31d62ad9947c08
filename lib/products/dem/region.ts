/** The job's `region`, from a box, a watershed code or a file. */
import { InputError } from '../../base/errors.js';
import { extensionOf } from '../../base/location.js';
import type { Context } from '../../engine/step.js';
import { type Bounds, type Crs, parseCrs, transformBounds, WGS84 } from '../../raster/crs.js';
import { type Grid, gridBounds } from '../../raster/grid.js';
import { openRaster } from '../../raster/open.js';
import { readOnGrid, transformBetween } from '../../raster/warp.js';
import type { Window } from '../../raster/window.js';
import { fetchWatershed } from '../../sources/wbd.js';
import {
  boundsOf,
  findField,
  movePolygons,
  type Polygon,
  polygonsOf,
  rasterizePolygons,
  readVector,
} from '../../vector/index.js';
import { checkRegion, crsSection, isInDegrees, regionSection } from './options.js';

/** Without `polygons` or `maskRaster`, the whole box is inside. */
export interface Region {
  bounds: Bounds;
  polygons?: Polygon[];
  maskRaster?: string;
}

const RASTER_EXTENSIONS = ['.tif', '.tiff', '.vrt', '.asc', '.flt', '.bil'];

export async function jobCrs({ job }: Context): Promise<Crs | undefined> {
  const text = crsSection.find(job);
  return text === undefined ? undefined : parseCrs(text, '"crs"');
}

export async function moveBounds(bounds: Bounds, from: Crs | null, to: Crs | null): Promise<Bounds> {
  return transformBounds(await transformBetween({ crs: from }, { crs: to }), bounds);
}

async function readPolygons(context: Context, mask: string, crs: Crs | null): Promise<Polygon[]> {
  const { huc8, layer } = regionSection.of(context.job);
  const names = ['huc8', 'huc_8', 'huc'];
  const expect = huc8 ? [names] : undefined;
  const file = await readVector(context, mask, { crs, geometry: 'Polygon', layer, section: 'region', expect });
  const field = huc8 && findField(file, names);
  if (huc8 && !field && file.features.length > 1) {
    throw new InputError(
      `${file.name}: no field is called huc8, so ${huc8} cannot be picked; it has ${file.fields.join(', ')}`,
    );
  }
  // A code that was stored as a number has lost its leading zero.
  const features = file.features.filter(({ properties }) => !field || `${properties[field]}`.padStart(8, '0') === huc8);
  const polygons = features.flatMap(({ geometry }) => polygonsOf(geometry));
  if (polygons.length === 0)
    throw new InputError(`${file.name}: there is no polygon${field ? ` with ${field} ${huc8}` : ''}`);
  return polygons;
}

async function readOutline(context: Context, huc8: string, crs: Crs | null): Promise<Polygon[]> {
  if (!crs)
    throw new InputError('the DEM has no CRS, so "region.huc8" cannot be placed on it; name its CRS with "crs"');
  const transform = await transformBetween({ crs: WGS84 }, { crs });
  const polygons = await fetchWatershed(context, huc8);
  return movePolygons(polygons, transform);
}

/** The region in the given CRS, or undefined if the job has none. */
export async function readRegion(context: Context, crs: Crs | null): Promise<Region | undefined> {
  const [problem] = checkRegion(context.job);
  if (problem) throw new InputError(`"${problem.key}" ${problem.message}`);
  const { bbox, huc8, mask } = regionSection.find(context.job) ?? {};
  if (bbox) {
    const from = isInDegrees(bbox as Bounds) && !crs?.local ? WGS84 : ((await jobCrs(context)) ?? crs);
    return { bounds: await moveBounds(bbox as Bounds, from, crs) };
  }
  if (mask && RASTER_EXTENSIONS.includes(extensionOf(mask))) {
    if (huc8) throw new InputError(`${mask}: "region.huc8" picks among polygons, but this is a raster`);
    const { grid } = await openRaster(context, mask);
    return { bounds: await moveBounds(gridBounds(grid), grid.crs, crs), maskRaster: mask };
  }
  const polygons = mask ? await readPolygons(context, mask, crs) : huc8 && (await readOutline(context, huc8, crs));
  return polygons ? { bounds: boundsOf(polygons.flat(2)), polygons } : undefined;
}

/** 0 or NaN for each cell of the window that is outside the region; undefined if the region is only a box. */
export async function regionCells(
  context: Context,
  { polygons, maskRaster }: Region,
  grid: Grid,
  window: Window,
): Promise<Uint32Array | Float32Array | undefined> {
  if (polygons) return rasterizePolygons(polygons, grid, window);
  if (!maskRaster) return undefined;
  return readOnGrid(await context.cached('dem/mask', () => openRaster(context, maskRaster)), grid, window, 'nearest');
}
