/**
 * Finds the cells behind each dam, by the backward height-above-drainage walk of BDSWEA.
 *
 * The walk goes upstream from a dam's cell and takes in a cell while its height above that cell is between −10 and
 * 5 m, both excluded. It takes in another dam's cell and stops there. So a cell can belong only to the first dam below
 * it, which lets tiles agree after one exchange: each perimeter cell reports the range of heights on its way down.
 * Distances along the flow path are whole millimetres, so they are the same however a path is cut.
 */
import type { Grid } from '../../raster/grid.js';
import { D8, DIRECTION_OF, END, type RegionFlow, stepLengths, type TileFlow } from '../drainage/index.js';

const LOWEST_M = -10;
const HIGHEST_M = 5;
const NONE = -1;

const isWithin = (low: number, high: number, base: number): boolean => low - base > LOWEST_M && high - base < HIGHEST_M;

export interface PondTile {
  grid: Grid;
  flow: TileFlow;
  z: Float32Array;
  /** The index of the dam on each of the tile's cells that has one. */
  dams: Map<number, number>;
}

/** What each perimeter slot offers to the cells above it: a dam (or −1), that dam's ground, and the distance to it. */
export type Offers = Record<'dam' | 'base' | 'distance', Float64Array>;
/**
 * The offers before the exchange, with the range of heights from the slot down to its dam or out of the tile,
 * and the node that the slot's own cell drains into, if that is across a seam.
 */
export type Paths = Offers & Record<'low' | 'high' | 'across', Float64Array> & { next: Int32Array };
export const PATH_FIELDS = ['dam', 'base', 'distance', 'low', 'high', 'across'] as const;

/** The length in millimetres of the step out of a cell. */
function stepMeter({ grid, flow }: PondTile): (cell: number) => number {
  const byRow: number[][] = [];
  return (cell) => {
    const row = grid.crs?.geographic ? Math.floor(cell / flow.window.width) : 0;
    byRow[row] ??= stepLengths(grid, flow.window.row + row).map((metres) => Math.round(1000 * metres));
    return byRow[row][DIRECTION_OF[flow.codes[cell]]] ?? 0;
  };
}

/** Follows each perimeter cell down to the first dam, or out of the tile. It cuts the tile's flow at its dams. */
export function tracePaths(tile: PondTile): Paths {
  const { flow, z, dams } = tile;
  const stepOf = stepMeter(tile);
  for (const cell of dams.keys()) flow.stopAt(cell);
  const { cells, next, slots } = flow.perimeterPaths();
  const [ends, lows, highs, distances] = [
    cells.slice(),
    new Float32Array(cells.length),
    new Float32Array(cells.length),
    new Float64Array(cells.length),
  ];
  for (let node = 0; node < cells.length; node++) {
    const cell = cells[node];
    const below = next[node];
    if (below !== END) ends[node] = ends[below];
    // Nodata makes both NaN, which no range admits.
    lows[node] = below === END ? z[cell] : Math.min(z[cell], lows[below]);
    highs[node] = below === END ? z[cell] : Math.max(z[cell], highs[below]);
    distances[node] = below === END ? (dams.has(cell) ? 0 : stepOf(cell)) : stepOf(cell) + distances[below];
  }
  const bySlot = (value: (node: number) => number): Float64Array => new Float64Array(slots).map(value);
  return {
    next: slots.map((node) => (dams.has(ends[node]) ? END : flow.crossing(ends[node]))),
    dam: bySlot((node) => dams.get(ends[node]) ?? NONE),
    base: bySlot((node) => z[ends[node]]),
    distance: bySlot((node) => distances[node]),
    low: bySlot((node) => lows[node]),
    high: bySlot((node) => highs[node]),
    across: bySlot((node) => flow.crossing(cells[node])),
  };
}

/** The region pass. Returns a function that gives, for each slot of a tile, the offer of the cell across its seam. */
export function exchangeOffers(region: RegionFlow<(typeof PATH_FIELDS)[number]>): (tile: number) => Offers {
  const { next } = region;
  const { dam, base, distance, low, high, across } = region.values;
  for (const node of region.upstreamFirst().reverse()) {
    if (next[node] !== END) {
      dam[node] = dam[next[node]];
      base[node] = base[next[node]];
      distance[node] += distance[next[node]];
    }
    if (!isWithin(low[node], high[node], base[node])) dam[node] = NONE;
  }
  return (tile) => {
    const pick = (values: Float64Array): Float64Array =>
      region.share(across, tile).map((node) => (node === END ? NONE : values[node]));
    return { dam: pick(dam), base: pick(base), distance: pick(distance) };
  };
}

/** The cells of a tile that the walks take in. */
export interface Walked {
  cells: number[];
  dams: number[];
  /** Above the dam's cell. */
  heights: number[];
  distances: number[];
}

/** Time follows the cells taken in, not the tile. */
export function walkUpstream(tile: PondTile, offers: Offers): Walked {
  const { flow, z, dams } = tile;
  const { codes, perimeter, window } = flow;
  const stepOf = stepMeter(tile);
  const walked: Walked = { cells: [], dams: [], heights: [], distances: [] };
  const bases: number[] = [];
  const take = (cell: number, dam: number, base: number, distance: number): void => {
    if (!isWithin(z[cell], z[cell], base)) return;
    walked.cells.push(cell);
    walked.dams.push(dam);
    walked.heights.push(z[cell] - base);
    walked.distances.push(distance + stepOf(cell));
    bases.push(base);
  };
  const takeAbove = (cell: number, dam: number, base: number, distance: number): void => {
    const col = cell % window.width;
    for (let direction = 0; direction < 8; direction++) {
      const fromCol = col - D8.cols[direction];
      const from = cell - D8.rows[direction] * window.width - D8.cols[direction];
      if (fromCol < 0 || fromCol >= window.width || from < 0 || from >= codes.length) continue;
      if (codes[from] === D8.codes[direction]) take(from, dam, base, distance);
    }
  };

  for (const [cell, dam] of dams) takeAbove(cell, dam, z[cell], 0);
  const exits = new Set<number>();
  perimeter.forEach((cell, slot) => {
    if (offers.dam[slot] === NONE || exits.has(cell)) return;
    exits.add(cell);
    take(cell, offers.dam[slot], offers.base[slot], offers.distance[slot]);
  });
  for (let i = 0; i < walked.cells.length; i++) {
    if (!dams.has(walked.cells[i])) takeAbove(walked.cells[i], walked.dams[i], bases[i], walked.distances[i]);
  }
  return walked;
}
