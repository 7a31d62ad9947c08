import { extensionOf } from '../../base/location.js';
import type { Context } from '../../engine/step.js';
import { type Grid, gridBounds } from '../../raster/grid.js';
import { openRaster } from '../../raster/open.js';
import { readOnGrid } from '../../raster/warp.js';
import type { Window } from '../../raster/window.js';
import { polygonsOf, rasterizePolygons, readVector } from '../../vector/index.js';
import { groundwaterSection } from './options.js';

const VECTOR_EXTENSIONS = ['.gpkg', '.shp', '.geojson', '.json', '.zip'];

/** A raster's value under the centre of each cell of a window. */
export async function sampleRaster(context: Context, location: string, grid: Grid, window: Window) {
  const raster = await context.cached(`groundwater/${location}`, () => openRaster(context, location));
  return readOnGrid(raster, grid, window, 'nearest');
}

/** Above 0 for each cell of the window whose centre is in the domain. */
export async function readDomain(
  context: Context,
  location: string,
  grid: Grid,
  window: Window,
): Promise<Float32Array | Uint32Array> {
  if (!VECTOR_EXTENSIONS.includes(extensionOf(location))) return sampleRaster(context, location, grid, window);
  const polygons = await context.cached('groundwater/domain', async () => {
    const within = { bounds: gridBounds(grid), crs: grid.crs };
    const choice = {
      geometry: 'Polygon',
      layer: groundwaterSection.of(context.job).layer,
      section: 'groundwater',
    } as const;
    const { features } = await readVector(context, location, { ...choice, crs: grid.crs, within });
    return features.flatMap(({ geometry }) => polygonsOf(geometry));
  });
  return rasterizePolygons(polygons, grid, window);
}
