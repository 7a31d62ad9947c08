/** Reads the COGs that a run published, at any level of detail. It runs in the browser too. */
import { GeoTIFF } from 'geotiff';
import type { Window } from '../raster/window.js';
import type { MapGrid } from './data.js';

/** Cells with NaN for nodata. At level n one of them spans 2ⁿ cells of the grid. */
export interface Overview {
  level: number;
  width: number;
  height: number;
  values: Float32Array | Float64Array;
}

export type ReadOverview = (level: number, window?: Window) => Promise<Overview>;

/** The finest level that is at most `cells` wide and high. From 256 cells up, every COG has it. */
export function levelWithin({ width, height }: Pick<MapGrid, 'width' | 'height'>, cells: number): number {
  return Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / cells)));
}

export async function openOverviews(
  read: (offset: number, length: number) => Promise<Uint8Array>,
): Promise<ReadOverview> {
  const fetch = (slices: { offset: number; length: number }[]) =>
    Promise.all(slices.map(async ({ offset, length }) => new Uint8Array(await read(offset, length)).buffer));
  const tiff = await GeoTIFF.fromSource({ fetch } as never);
  const images: ReturnType<GeoTIFF['getImage']>[] = [];
  return async (level, window) => {
    images[level] ??= tiff.getImage(level);
    const image = await images[level];
    const { col, row, width, height } = window ?? {
      col: 0,
      row: 0,
      width: image.getWidth(),
      height: image.getHeight(),
    };
    const [band] = await image.readRasters({ window: [col, row, col + width, row + height] });
    if (band instanceof Float32Array || band instanceof Float64Array) return { level, width, height, values: band };
    const values = new Float64Array(band as ArrayLike<number>);
    const nodata = image.getGDALNoData();
    for (let i = 0; i < values.length; i++) if (values[i] === nodata) values[i] = Number.NaN;
    return { level, width, height, values };
  };
}
