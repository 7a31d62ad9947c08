/** Reads a window of the surveyed DEM: joined, in metres, warped and clipped. */
import type { Context } from '../../engine/step.js';
import { BlockCache } from '../../raster/blocks.js';
import { openRaster } from '../../raster/open.js';
import { emptyCells, type Plane } from '../../raster/plane.js';
import { readOnGrid } from '../../raster/warp.js';
import { intersect, type Window } from '../../raster/window.js';
import { nodataSection } from './options.js';
import { regionCells } from './region.js';
import { demOpener, type Sheet, type Survey } from './survey.js';

/** Numbers that commonly stand for nodata. */
const MARKERS = [-9999, -9998, -32766, -32767, -32768, -99999, -999999, 32767, 65535];
/** No height is this large, so such a number is nodata whether or not the file says so. */
const IMPOSSIBLE = 1e30;

/** Warns of what looks like nodata that the file did not declare. */
function screen(context: Context, { name, metresPerValue }: Sheet['files'][number], cells: Float32Array): void {
  const inMetres = MARKERS.map((marker) => Math.fround(marker * metresPerValue));
  const least = Math.min(...inMetres.map(Math.abs));
  const markers = new Set<number>();
  const dropped = new Set<number>();
  for (let i = 0; i < cells.length; i++) {
    const value = cells[i];
    if (!(Math.abs(value) >= least)) continue;
    if (Math.abs(value) > IMPOSSIBLE) {
      dropped.add(Math.sign(value));
      cells[i] = Number.NaN;
    } else if (inMetres.includes(value)) markers.add(MARKERS[inMetres.indexOf(value)]);
  }
  for (const sign of dropped) {
    context.warn(
      `${name}: cells beyond ${sign * IMPOSSIBLE} were taken as nodata, though the file does not declare them so.`,
    );
  }
  for (const value of markers) {
    context.warn(
      `${name}: some cells hold ${value}, which was read as a height. If they are empty, add "nodata": ${value} to the job.`,
    );
  }
}

async function readFile(context: Context, file: Sheet['files'][number], window: Window): Promise<Float32Array> {
  const { location, metresPerValue } = file;
  const cache = await context.cached('dem/blocks', async () => new BlockCache());
  const raster = await context.cached(`dem/files/${location}`, () =>
    openRaster(demOpener(context), location, {
      nodata: nodataSection.find(context.job),
      factor: metresPerValue,
      resampling: 'bilinear',
      cache,
    }),
  );
  const cells = await raster.read({ ...window, col: window.col - file.window.col, row: window.row - file.window.row });
  screen(context, file, cells);
  return cells;
}

/** Each cell from the first part that has data there. Parts are not read once there are no gaps. */
async function firstWithData<T>(
  parts: T[],
  window: Window,
  read: (part: T) => Promise<Float32Array>,
): Promise<Float32Array> {
  const cells = parts.length > 0 ? await read(parts[0]) : emptyCells(window);
  for (let next = 1; next < parts.length && cells.includes(Number.NaN); next++) {
    const values = await read(parts[next]);
    for (let i = 0; i < cells.length; i++) if (Number.isNaN(cells[i])) cells[i] = values[i];
  }
  return cells;
}

function planeOf(context: Context, { grid, files }: Sheet): Plane {
  return {
    name: 'the DEM',
    grid,
    read: (window) =>
      firstWithData(
        files.filter((file) => intersect(file.window, window)),
        window,
        (file) => readFile(context, file, window),
      ),
  };
}

export async function readDem(
  context: Context,
  { grid, sheets, region }: Survey,
  window: Window,
): Promise<Float32Array> {
  const inside = region && (await regionCells(context, region, grid, window));
  if (inside && !inside.some(Boolean)) return emptyCells(window);
  const near = sheets.filter(({ reach }) => intersect(reach, window));
  const cells = await firstWithData(near, window, (sheet) =>
    readOnGrid(planeOf(context, sheet), grid, window, 'bilinear'),
  );
  if (inside) for (let i = 0; i < cells.length; i++) if (!inside[i]) cells[i] = Number.NaN;
  return cells;
}
