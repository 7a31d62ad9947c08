/**
 * The tile pass of depression filling.
 *
 * A cell that can run downhill to a pit fills to the greater of its own height and that pit's level. So the tile is
 * reduced to its basins and the lowest pass between each pair, and only that small graph is flooded. Basins that touch
 * the perimeter are left open for the region pass, as in Barnes (2016), arXiv:1606.06204, which labels by
 * Priority-Flood instead. Cells have 8 neighbours. Time and memory are linear in the tile.
 */
import { perimeterCells } from '../../raster/perimeter.js';
import type { Window } from '../../raster/window.js';
import { type Passes, PassList, spill } from './spill-graph.js';

/** The basin, and terminal, of nodata cells and of all that drains to them. */
export const OUTSIDE = 0;

export interface TileBasins {
  /** The basin of each cell. */
  cells: Uint16Array | Int32Array;
  /** For each basin, its level if every terminal could drain freely. */
  levels: Float32Array;
  /** For each basin, the terminal that it spills to. */
  outlets: Int32Array;
}

/** What the region pass needs of a tile. Terminals are the basins on its perimeter, and OUTSIDE. */
export interface TileRim {
  terminalCount: number;
  /** By perimeter slot; −∞ for nodata. */
  heights: Float32Array;
  terminals: Int32Array;
  passes: Passes;
}

/**
 * @param dem Row-major, NaN for nodata. Not modified.
 * @param sign −1 turns the terrain upside down.
 */
export function findBasins(dem: Float32Array, window: Window, sign: number): { basins: TileBasins; rim: TileRim } {
  const { width, height } = window;
  const z = walledIn(dem, width, height, sign);
  const labels = new Int32Array(z.length);
  const count = pointDownhill(z, labels, width, height);
  const cells = count <= 0xffff ? new Uint16Array(dem.length) : new Int32Array(dem.length);
  followPointers(labels, cells, width, height);

  const perimeter = perimeterCells(window, 1);
  const terminals = new Int32Array(count).fill(-1);
  terminals[OUTSIDE] = OUTSIDE;
  let terminalCount = 1;
  for (const cell of perimeter) if (terminals[labels[cell]] < 0) terminals[labels[cell]] = terminalCount++;
  const slots = perimeter.map((cell) => terminals[labels[cell]]);

  const { levels, outlets, remaining } = spill(terminals, findPasses(z, labels, width, height, count));
  return {
    basins: { cells, levels, outlets },
    rim: {
      terminalCount,
      heights: Float32Array.from(perimeter, (cell) => z[cell]),
      terminals: slots,
      passes: remaining,
    },
  };
}

/** The tile inside a wall of +∞, with nodata as −∞, so that the loops need no special cases. */
function walledIn(dem: Float32Array, width: number, height: number, sign: number): Float32Array {
  const z = new Float32Array((width + 2) * (height + 2)).fill(Number.POSITIVE_INFINITY);
  for (let row = 0, from = 0; row < height; row++) {
    for (let to = (row + 1) * (width + 2) + 1, end = to + width; to < end; to++) {
      const value = dem[from++];
      z[to] = Number.isNaN(value) ? Number.NEGATIVE_INFINITY : sign * value;
    }
  }
  return z;
}

/**
 * Labels each pit with a new basin, and every other cell with `~` its lowest neighbour. Returns the number of basins.
 * A tie goes to a neighbour earlier in row order, which lets a flat share one basin without making a loop.
 */
function pointDownhill(z: Float32Array, labels: Int32Array, width: number, height: number): number {
  const stride = width + 2;
  let count = 1;
  for (let row = 1; row <= height; row++) {
    for (let cell = row * stride + 1, end = cell + width; cell < end; cell++) {
      let lowest = z[cell];
      if (lowest === Number.NEGATIVE_INFINITY) continue;
      let target = cell;
      for (let other = cell + stride - 1; other <= cell + stride + 1; other++) {
        if (z[other] < lowest) {
          lowest = z[other];
          target = other;
        }
      }
      if (z[cell + 1] < lowest) {
        lowest = z[cell + 1];
        target = cell + 1;
      }
      for (let other = cell - stride - 1; other <= cell - stride + 1; other++) {
        if (z[other] <= lowest) {
          lowest = z[other];
          target = other;
        }
      }
      if (z[cell - 1] <= lowest) target = cell - 1;
      labels[cell] = target === cell ? count++ : ~target;
    }
  }
  return count;
}

/** Replaces each pointer by the basin at the end of its chain, and copies the result to `cells` without the wall. */
function followPointers(labels: Int32Array, cells: Uint16Array | Int32Array, width: number, height: number): void {
  for (let row = 1, to = 0; row <= height; row++) {
    for (let cell = row * (width + 2) + 1, end = cell + width; cell < end; cell++) {
      let basin = labels[cell];
      while (basin < 0) basin = labels[~basin];
      for (let at = cell, pointer = labels[at]; pointer < 0; at = ~pointer, pointer = labels[at]) labels[at] = basin;
      cells[to++] = basin;
    }
  }
}

/** The lowest pass between each pair of touching basins. A few pairs may be listed twice, which does no harm. */
function findPasses(z: Float32Array, labels: Int32Array, width: number, height: number, count: number): Passes {
  const stride = width + 2;
  const passes = new PassList();
  // A direct-mapped cache of recent pairs: the scan meets each pair over a few rows only.
  const bits = Math.min(15, 34 - Math.clz32(count));
  const recent = new Int32Array(1 << bits);
  const note = (a: number, b: number, pass: number): void => {
    const from = Math.min(a, b);
    const to = a + b - from;
    const slot = (Math.imul(from, 0x9e3779b1) + Math.imul(to, 0x85ebca6b)) >>> (32 - bits);
    if (!passes.lower(recent[slot], from, to, pass)) recent[slot] = passes.add(from, to, pass);
  };
  for (let row = 1; row <= height; row++) {
    for (let cell = row * stride + 1, last = cell + width - 1; cell <= last; cell++) {
      const here = labels[cell];
      const east = cell < last ? labels[cell + 1] : here;
      const south = row < height ? labels[cell + stride] : here;
      if (here !== east) note(here, east, Math.max(z[cell], z[cell + 1]));
      if (here !== south) note(here, south, Math.max(z[cell], z[cell + stride]));
      const corner = labels[cell + stride + 1];
      if ((here === corner && east === south) || cell === last || row === height) continue;
      // A diagonal matters only at a saddle: otherwise a way round by the two sides is as low.
      const falling = Math.max(z[cell], z[cell + stride + 1]);
      const rising = Math.max(z[cell + 1], z[cell + stride]);
      if (falling < Math.min(z[cell + 1], z[cell + stride])) {
        if (here !== corner) note(here, corner, falling);
      } else if (rising < Math.min(z[cell], z[cell + stride + 1]) && east !== south) note(east, south, rising);
    }
  }
  return passes.finish();
}

/** Raises `dem` in place, given the level at which each of the tile's terminals drains out of the whole grid. */
export function raise(
  dem: Float32Array,
  { cells, levels, outlets }: TileBasins,
  terminalLevels: Float32Array,
  sign: number,
): void {
  const water = levels.map((level, basin) => Math.max(level, terminalLevels[outlets[basin]]));
  for (let cell = 0; cell < dem.length; cell++) {
    const level = water[cells[cell]];
    if (level > sign * dem[cell]) dem[cell] = sign * level;
  }
}
