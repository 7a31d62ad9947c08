/** The steps that end with `flowDirection`, from the filled DEM or from the user's raster. */
import { InputError } from '../../base/errors.js';
import { Bundle, RunValue, TaskParts, TaskValues } from '../../engine/scratch.js';
import type { Context, Plan, Step } from '../../engine/step.js';
import { defineLayer, type Tiles } from '../../engine/tiles.js';
import type { Grid } from '../../raster/grid.js';
import { openRaster, type Raster } from '../../raster/open.js';
import { offsetIn } from '../../raster/warp.js';
import { copyOverlap, padWindow } from '../../raster/window.js';
import { demFrame } from '../dem/index.js';
import { filledElevation } from '../fill/index.js';
import { NODATA } from './d8.js';
import { descend, MARGIN } from './descent.js';
import { exchangeFlats } from './flat-exchange.js';
import { drainFlats, findOpenPieces, findShores, type OpenPiece, type Shores } from './flats.js';
import { type Coding, detectCoding, readCodes, toEsri } from './given-directions.js';
import { derivesDirections } from './layers.js';
import { drainageSection } from './options.js';

const descents = new TaskParts<{ open: OpenPiece[]; tile: { codes: Uint8Array; shores: Shores } }>(
  'drainage/descents',
  ['open', 'tile'],
);
const flatRings = new Bundle<Int32Array>('drainage/flat-rings');
const givenCodes = defineLayer('drainage.given', 'uint8', NODATA);
const valuesSeen = new TaskValues<number[]>('drainage/values');
const givenCoding = new RunValue<Coding>('drainage/coding');

const derived = ({ job }: Plan): boolean => derivesDirections(job);
const given = (plan: Plan): boolean => !derived(plan);

export const directionSteps: Step[] = [
  demFrame.tileStep(
    { name: 'drainage.descend', title: 'Drainage: steepest descent', when: derived },
    async (context, tiles, tile) => {
      const window = tiles.window(tile);
      const z = await tiles.readWithHalo(filledElevation, tile, MARGIN);
      const codes = descend(z, window, tiles.grid);
      const shores = findShores(z, codes, window);
      await descents.put(context, tile, { open: findOpenPieces(codes, shores, window), tile: { codes, shores } });
    },
  ),
  {
    name: 'drainage.flats',
    title: 'Drainage: halo exchange of flats',
    when: derived,
    async run(context) {
      const tiles = await demFrame.tiles(context);
      await flatRings.put(context, await exchangeFlats(tiles, descents.all(context, tiles.count, 'open')));
    },
  },
  demFrame.tileStep(
    { name: 'drainage.import', title: 'Drainage: read given directions', when: given },
    async (context, tiles, tile) => {
      const { direction = '', directionCodes } = drainageSection.of(context.job);
      const raster = await context.cached('directions', () => openRaster(context, direction));
      const window = tiles.window(tile);
      const [cols, rows] = shiftTo(raster, tiles.grid);
      const values = await raster.read({ ...window, col: window.col + cols, row: window.row + rows });
      const { codes, seen } = readCodes(values, window, direction, directionCodes);
      await Promise.all([tiles.write(givenCodes, tile, codes), valuesSeen.put(context, tile, seen)]);
    },
  ),
  {
    name: 'drainage.coding',
    title: 'Drainage: detect direction codes',
    when: given,
    async run(context) {
      const { direction = '', directionCodes } = drainageSection.of(context.job);
      const seen = new Set<number>();
      for await (const values of valuesSeen.all(context, (await demFrame.tiles(context)).count))
        for (const value of values) seen.add(value);
      if (seen.size === 0) throw new InputError(`${direction}: it has no flow direction anywhere on the DEM`);
      await givenCoding.put(context, directionCodes ?? detectCoding(seen, direction));
    },
  },
];

/** A tile's final directions, once `directionSteps` have run. */
export async function finishDirections(context: Context, tiles: Tiles, tile: number): Promise<Uint8Array> {
  if (given(context))
    return toEsri(await tiles.read(givenCodes, tile), await context.cached('coding', () => givenCoding.get(context)));
  const window = tiles.window(tile);
  const [{ codes, shores }, ring] = await Promise.all([
    descents.get(context, tile, 'tile'),
    flatRings.get(context, tile),
  ]);
  drainFlats(codes, shores, ring, window);
  const own = new Uint8Array(window.width * window.height);
  copyOverlap(codes, padWindow(window, MARGIN), own, window);
  return own;
}

/** The raster's column and row at the DEM's corner. Directions cannot be resampled, so the cells must coincide. */
function shiftTo({ grid, name }: Raster, dem: Grid): [cols: number, rows: number] {
  // Cells that coincide are the same cells, however each file spells its CRS.
  const offset = offsetIn({ ...grid, crs: null }, dem);
  if (offset) return [offset.col, offset.row];
  const describe = (each: Grid): string => `${each.cellWidth} × ${each.cellHeight} from (${each.west}, ${each.north})`;
  throw new InputError(
    `${name}: its cells are ${describe(grid)}, but the DEM's are ${describe(dem)}. Directions cannot be resampled; leave out "drainage.direction" to derive them.`,
  );
}
