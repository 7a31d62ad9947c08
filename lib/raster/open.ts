import { GeoTIFF } from 'geotiff';
import { InputError, messageOf } from '../base/errors.js';
import { type Opener, open } from '../base/source.js';
import { crsOf } from './crs.js';
import { type Grid, wholeWindow } from './grid.js';
import { KeyReader } from './projection/geokeys.js';
import { copyOverlap, intersect, type Window } from './window.js';

/** One band of a raster file. */
export interface Raster {
  name: string;
  grid: Grid;
  /** Row-major values, NaN for nodata and outside the grid. */
  read(window: Window): Promise<Float32Array>;
}

export async function openRaster(opener: Opener, location: string): Promise<Raster> {
  const source = await open(opener, location);
  const damaged = (error: unknown): never => {
    throw new InputError(`${location}: not a readable GeoTIFF (${messageOf(error)})`);
  };
  const fetch = (slices: { offset: number; length: number }[]) =>
    Promise.all(slices.map(async ({ offset, length }) => new Uint8Array(await source.read(offset, length)).buffer));
  const image = await GeoTIFF.fromSource({ fetch } as never)
    .then((tiff) => tiff.getImage())
    .catch(damaged);
  const tags = image.fileDirectory;
  const definition = new KeyReader({
    directory: Array.from(tags.getValue('GeoKeyDirectory') ?? []),
    doubles: Array.from(tags.getValue('GeoDoubleParams') ?? []),
    ascii: tags.getValue('GeoAsciiParams') ?? '',
  }).definition();
  const crs = definition ? crsOf(definition) : null;
  const [west, north] = image.getOrigin();
  const [cellWidth, cellHeight] = image.getResolution().map(Math.abs);
  const grid = { width: image.getWidth(), height: image.getHeight(), west, north, cellWidth, cellHeight, crs };
  const nodata = Math.fround(image.getGDALNoData() ?? Number.NaN);
  return {
    name: location,
    grid,
    async read(window) {
      const cells = new Float32Array(window.width * window.height).fill(Number.NaN);
      const inside = intersect(window, wholeWindow(grid));
      if (!inside) return cells;
      const { col, row, width, height } = inside;
      const [band] = await image
        .readRasters({ window: [col, row, col + width, row + height], samples: [0] })
        .catch(damaged);
      const values = new Float32Array(band as ArrayLike<number>).map((value) =>
        value === nodata ? Number.NaN : value,
      );
      copyOverlap(values, inside, cells, window);
      return cells;
    },
  };
}

export { readOnGrid } from './warp.js';
