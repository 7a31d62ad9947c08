/** The one step of the product: finds the dams, moves them onto the streams and publishes them. */
import { InputError, listSome } from '../../base/errors.js';
import { RunValue } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { cellCentre, type Grid } from '../../raster/grid.js';
import { demFrame } from '../dem/index.js';
import { readStreamNetwork, type StreamNetwork } from '../drainage/index.js';
import { readReaches } from './brat.js';
import { allotComplexes, type Dam, damsAtCapacity, type Reach, spaceDams } from './complexes.js';
import { SCENARIOS, type Scenario } from './heights.js';
import { readKnownDams } from './known.js';
import { damsSection } from './options.js';
import { type Placement, publishDams, publishReaches } from './publish.js';
import { NO_FREE_CELL, OFF_GRID, snapToStreams } from './snap.js';
import { deriveReaches, streamSlopes } from './stems.js';
import { damsSummary, summarizeDams } from './summary.js';

const MAX_DAMS = 2_000_000;
/** A level reach is given this slope, so that it has a logarithm. */
const MIN_SLOPE = 0.0001;

/** The dams that are on a stream cell, each on its own, in file order. */
export interface PlacedDams {
  ids: string[];
  /** What rasters show: the id itself when all ids are distinct positive integers, else the place in the file. */
  numbers: Uint32Array;
  cols: Int32Array;
  rows: Int32Array;
  /** Metres. */
  heights: Record<Scenario, Float64Array>;
  /** Of the dam's reach, or of the 300 m of stream around it. Always above 0. */
  slopes: Float64Array;
}

export const placedDams = new RunValue<PlacedDams>('dams/placed');

interface Found {
  dams: Dam[];
  reaches: Reach[];
  /** How many dams have a drawn height. */
  drawn: number;
}

async function findDams(context: Context, grid: Grid, network: StreamNetwork): Promise<Found> {
  const options = damsSection.of(context.job);
  const { points, brat, density = 0, maxSlope, capacity, seed } = options;
  if (points) return { ...(await readKnownDams(context, grid, points, options)), reaches: [] };
  const reaches = brat
    ? await readReaches(context, grid, brat, options)
    : deriveReaches(grid, network, { damsPerKm: density, maxSlope });
  const total = damsAtCapacity(reaches, capacity);
  if (!(total <= MAX_DAMS)) {
    throw new InputError(
      `${brat ?? '"dams.density"'}: the reaches would hold ${total} dams, and the limit is ${MAX_DAMS}. ` +
        'Check that the capacity is in dams a km, or split the region',
    );
  }
  const complexes = allotComplexes(reaches, total, seed);
  await publishReaches(context, grid, reaches, complexes);
  return { dams: spaceDams(grid, reaches, complexes, seed), reaches, drawn: total };
}

function rasterNumbers(dams: readonly Dam[]): number[] {
  const numbers = dams.map(({ id }) => (/^\d+$/.test(id) ? Number(id) : 0));
  const fit = numbers.every((number) => number > 0 && number < 2 ** 32) && new Set(numbers).size === dams.length;
  return fit ? numbers : dams.map((_, i) => i + 1);
}

function warnOfMissing(context: Context, dams: readonly Dam[], cells: Int32Array): void {
  const { points, brat, capacity, maxSlope, snapDistance } = damsSection.of(context.job);
  const causes = new Map([
    [OFF_GRID, 'off the DEM'],
    [NO_FREE_CELL, `with no free stream cell within ${snapDistance} m ("dams.snapDistance")`],
  ]);
  for (const [code, cause] of causes) {
    const ids = dams.filter((_, i) => cells[i] === code).map(({ id }) => id);
    if (ids.length === 0) continue;
    const counted = ids.length === 1 ? `1 dam ${cause} is` : `${ids.length} dams ${cause} are`;
    context.warn(`${counted} unplaced: ${listSome(ids)}. See dams/unplaced.csv.`);
  }
  if (dams.length > 0) return;
  if (points) context.warn(`${points}: the file has no dams.`);
  else if (capacity === 0) context.warn('There are no dams, since "dams.capacity" is 0.');
  else if (brat) context.warn(`${brat}: no reach has room for a dam.`);
  else context.warn(`There are no dams, since no stream reach has a slope of ${maxSlope} or less ("dams.maxSlope").`);
}

export async function placeDams(context: Context): Promise<void> {
  const { grid } = await demFrame.tiles(context);
  const network = await readStreamNetwork(context);
  const { dams, reaches, drawn } = await findDams(context, grid, network);
  const { cells, movedM } = snapToStreams(grid, network, dams, damsSection.of(context.job).snapDistance);
  warnOfMissing(context, dams, cells);

  const numbers = rasterNumbers(dams);
  const kept = [...dams.keys()].filter((i) => cells[i] >= 0);
  let alongStreams: Float64Array | undefined;
  const slopeOf = (i: number): number => {
    const given = reaches[dams[i].reach ?? -1]?.slope;
    if (given >= 0) return given;
    alongStreams ??= streamSlopes(grid, network);
    return alongStreams[cells[i]];
  };
  const heights = SCENARIOS.map((scenario, s) => [scenario, Float64Array.from(kept, (i) => dams[i].heights[s])]);
  const placed: PlacedDams = {
    ids: kept.map((i) => dams[i].id),
    numbers: Uint32Array.from(kept, (i) => numbers[i]),
    cols: Int32Array.from(kept, (i) => network.cols[cells[i]]),
    rows: Int32Array.from(kept, (i) => network.rows[cells[i]]),
    heights: Object.fromEntries(heights),
    slopes: Float64Array.from(kept, (i) => Math.max(MIN_SLOPE, slopeOf(i))),
  };
  const placement: Placement = {
    placed: kept.map((i, at) => ({
      ...dams[i],
      ...positionOf(grid, placed.cols[at], placed.rows[at]),
      number: numbers[i],
      slope: placed.slopes[at],
      movedM: movedM[i],
    })),
    unplaced: dams.flatMap((dam, i) => (cells[i] < 0 ? [{ ...dam, offDem: cells[i] === OFF_GRID }] : [])),
  };
  await placedDams.put(context, placed);
  await publishDams(context, grid, placement);
  await damsSummary.put(context, summarizeDams(damsSection.of(context.job), placement, reaches, drawn));
}

function positionOf(grid: Grid, col: number, row: number): { x: number; y: number } {
  const [x, y] = cellCentre(grid, col, row);
  return { x, y };
}
