/** Label each tile, join the pieces across seams, nest each region whole where it begins, number, then paint. */
import { InputError } from '../../base/errors.js';
import { mapLimited } from '../../base/prefetch.js';
import type { Context, Step } from '../../engine/step.js';
import type { Tiles } from '../../engine/tiles.js';
import { openRaster } from '../../raster/open.js';
import { readOnGrid } from '../../raster/warp.js';
import { demFrame, elevation } from '../dem/index.js';
import { fillSteps } from '../fill/index.js';
import { joinPieces, rowMajor } from './merge.js';
import { Nester } from './nesting.js';
import { type ByRow, countsToIds, paint, Strokes } from './numbering.js';
import { findPieces, type Pieces } from './pieces.js';
import { Region } from './region.js';
import type { Relief } from './relief.js';
import { Survey } from './survey.js';
import { outputStep } from './tables.js';
import { addTally, emptyTally, type Tally, tallyRecords } from './tally.js';

/** What nesting holds for each cell of the largest region. */
const BYTES_PER_CELL = 80;
const MAX_REGION_CELLS = 2 ** 29 - 1;

export function reliefSteps(relief: Relief): Step[] {
  const { name, title, sign } = relief;
  const ownFill = sign === 1 ? [] : fillSteps({ name, title, sign, layer: relief.ownFilled });
  return [
    ...ownFill.map((step): Step => ({ ...step, when: ({ job }) => relief.options(job).filled === undefined })),
    demFrame.tileStep({ name: `${name}.label`, title: `${title}: label tiles` }, (...task) =>
      labelTile(relief, ...task),
    ),
    {
      name: `${name}.join`,
      title: `${title}: halo exchange of regions`,
      run: (context) => joinRegions(relief, context),
    },
    demFrame.tileStep({ name: `${name}.nest`, title: `${title}: nest and measure` }, (...task) =>
      nestRegions(relief, ...task),
    ),
    { name: `${name}.number`, title: `${title}: number`, run: (context) => numberRegions(relief, context) },
    demFrame.tileStep({ name: `${name}.paint`, title: `${title}: paint ids` }, (...task) => paintTile(relief, ...task)),
    outputStep(relief),
  ];
}

async function labelTile(relief: Relief, context: Context, tiles: Tiles, tile: number): Promise<void> {
  const { filled: file, minSize } = relief.options(context.job);
  const window = tiles.window(tile);
  const dem = await tiles.read(elevation, tile);
  const filled = file
    ? await readOnGrid(await context.cached('filled', () => openRaster(context, file)), tiles.grid, window, 'nearest')
    : await tiles.read(relief.filled(context.job), tile);
  if (file) {
    mendGivenSurface(filled, dem, relief.sign, (fault) =>
      context.warn(`${file}: some cells are ${fault}; the DEM's own height is used there`),
    );
    await tiles.write(relief.ownFilled, tile, filled);
  }
  const depth = new Float32Array(dem.length);
  for (let cell = 0; cell < dem.length; cell++) depth[cell] = Math.abs(filled[cell] - dem[cell]);
  await Promise.all([
    tiles.write(relief.depth, tile, depth),
    relief.pieces.put(context, tile, findPieces(depth, dem, filled, window, relief.sign, minSize)),
  ]);
}

function mendGivenSurface(filled: Float32Array, dem: Float32Array, sign: number, warn: (fault: string) => void): void {
  const faults = new Set<string>();
  for (let cell = 0; cell < dem.length; cell++) {
    if (sign * filled[cell] >= sign * dem[cell]) continue;
    if (!Number.isNaN(dem[cell]))
      faults.add(
        Number.isNaN(filled[cell]) ? 'empty where the DEM has data' : `${sign === 1 ? 'below' : 'above'} the DEM`,
      );
    filled[cell] = dem[cell];
  }
  for (const fault of [...faults].sort()) warn(fault);
}

async function joinRegions(relief: Relief, context: Context): Promise<void> {
  const tiles = await demFrame.tiles(context);
  const shares = await joinPieces(
    tiles,
    relief.pieces.all(context, tiles.count, 'rim'),
    relief.options(context.job).minSize,
  );
  const limit = Math.min(MAX_REGION_CELLS, Math.floor(context.memoryBytes / BYTES_PER_CELL));
  const tooLarge = shares.flatMap(({ owned }) => owned).find(({ count }) => count > limit);
  if (tooLarge) {
    throw new InputError(
      `${relief.name}: the region that begins at row ${tooLarge.row}, column ${tooLarge.col} has ${tooLarge.count} cells, and at most ${limit} fit in memory here. ` +
        'Use a coarser "resolution", or mark the water body as nodata.',
    );
  }
  await relief.shares.put(context, shares);
}

async function nestRegions(relief: Relief, context: Context, tiles: Tiles, tile: number): Promise<void> {
  const [{ owned, reaches }, closed] = await Promise.all([
    relief.shares.get(context, tile),
    relief.pieces.get(context, tile, 'closed'),
  ]);
  const open = new Map(
    await mapLimited(
      [tile, ...reaches],
      async (each) => [each, await relief.pieces.get(context, each, 'open')] as const,
    ),
  );
  const region = new Region();
  const nester = new Nester(relief.options(context.job));
  const survey = new Survey(tiles.grid);
  const strokes = new Strokes(tiles, tiles.window(tile));

  const closedCount = closed.runStarts.length - 1;
  for (let piece = 0, joined = 0; piece < closedCount || joined < owned.length; ) {
    const run = closed.runStarts[piece];
    if (
      joined === owned.length ||
      (piece < closedCount && rowMajor({ row: closed.runs[run], col: closed.runs[run + 1] }, owned[joined]) < 0)
    ) {
      region.loadPiece(closed, piece++);
    } else {
      const { parts, count } = owned[joined++];
      region.loadParts(
        Array.from({ length: parts.length / 2 }, (_, i) => [open.get(parts[2 * i]) as Pieces, parts[2 * i + 1]]),
        count,
      );
    }
    const hierarchy = nester.nest(region);
    if (hierarchy) strokes.add(region.set, hierarchy.innermost, survey.add(region, hierarchy));
  }

  const records = survey.records();
  const totals = { counts: strokes.counts, tally: tallyRecords(records) };
  await relief.surveys.put(context, tile, {
    totals,
    records,
    outlines: survey.outliner.finish(),
    strokes: strokes.of(tile),
  });
  if (reaches.length > 0)
    await relief.strokesFrom(tile).put(
      context,
      reaches.map((each) => strokes.of(each)),
    );
}

async function numberRegions(relief: Relief, context: Context): Promise<void> {
  const tiles = await demFrame.tiles(context);
  const [ids, tallies]: [ByRow[], Tally[]] = [[], []];
  for await (const { counts, tally } of relief.surveys.all(context, tiles.count, 'totals')) {
    ids.push(counts);
    tallies.push(tally);
  }
  countsToIds(tiles, ids);
  const total = emptyTally();
  tallies.forEach((tally, tile) => {
    for (const region of tally.largest) region.id += ids[tile].regions[region.row - tiles.window(tile).row];
    addTally(total, tally);
  });
  if (total.depressions >= 2 ** 32) {
    throw new InputError(
      `${relief.name}: ${total.depressions} ids do not fit a 32-bit raster. Raise "${relief.name}.minSize" or split the region.`,
    );
  }
  await Promise.all([relief.firstIds.put(context, ids), relief.tally.put(context, total)]);
}

async function paintTile(relief: Relief, context: Context, tiles: Tiles, tile: number): Promise<void> {
  const { width, height } = tiles.window(tile);
  const canvas = {
    regions: new Uint32Array(width * height),
    ids: new Uint32Array(width * height),
    levels: new Uint16Array(width * height),
  };
  const { reachedBy } = await relief.shares.get(context, tile);
  await mapLimited([[tile, 0], ...reachedBy], async ([owner, place]) => {
    const strokes =
      owner === tile
        ? await relief.surveys.get(context, tile, 'strokes')
        : await relief.strokesFrom(owner).get(context, place);
    paint(strokes, await relief.firstIds.get(context, owner), canvas);
  });
  await Promise.all([
    tiles.write(relief.regionIds, tile, canvas.regions),
    tiles.write(relief.ids, tile, canvas.ids),
    tiles.write(relief.levels, tile, canvas.levels),
  ]);
}
