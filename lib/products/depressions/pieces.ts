/** The tile pass that finds 4-connected groups of raised cells. */
import { DisjointSets } from '../../base/disjoint-sets.js';
import { slotCount } from '../../raster/perimeter.js';
import type { Window } from '../../raster/window.js';

/** Groups of cells, in row-major order of their first cell. Each group's cells are in row-major order too. */
export interface Pieces {
  /** Where each piece starts in `runs` and in the cell arrays, and where the last ends. */
  runStarts: Int32Array;
  cellStarts: Int32Array;
  /** Row, first column and length of each run, in the grid's coordinates. */
  runs: Int32Array;
  /** Upside down for mounts. */
  ground: Float32Array;
  water: Float32Array;
}

/** What the region pass needs of the pieces on a tile's perimeter. */
export interface PieceRim {
  /** The piece in each perimeter slot, or −1. */
  slots: Int32Array;
  counts: Int32Array;
  /** Row and column of each piece's first cell. */
  firsts: Int32Array;
}

export interface TilePieces {
  rim: PieceRim;
  /** Pieces that touch the perimeter, of any size. */
  open: Pieces;
  /** Whole regions of more than `minSize` cells. */
  closed: Pieces;
}

/** @param depth Above 0 where a cell is raised. */
export function findPieces(
  depth: Float32Array,
  dem: Float32Array,
  filled: Float32Array,
  window: Window,
  sign: number,
  minSize: number,
): TilePieces {
  const { width, height } = window;
  const { starts, ends, rowRuns } = findRuns(depth, width, height);
  const sets = new DisjointSets(starts.length);
  for (let row = 1; row < height; row++) {
    for (let above = rowRuns[row - 1], run = rowRuns[row]; above < rowRuns[row] && run < rowRuns[row + 1]; ) {
      if (starts[above] + width < ends[run] && starts[run] < ends[above] + width) sets.join(above, run);
      if (ends[above] + width < ends[run]) above++;
      else run++;
    }
  }

  // Each piece is a list of runs that starts at its root.
  const following = new Int32Array(starts.length).fill(-1);
  const counts = new Int32Array(starts.length);
  const touches = new Uint8Array(starts.length);
  for (let run = starts.length - 1; run >= 0; run--) {
    const root = sets.find(run);
    counts[root] += ends[run] - starts[run];
    if (run < rowRuns[1] || run >= rowRuns[height - 1] || starts[run] % width === 0 || ends[run] % width === 0)
      touches[root] = 1;
    if (run === root) continue;
    following[run] = following[root];
    following[root] = run;
  }
  const [openRoots, closedRoots]: number[][] = [[], []];
  for (let run = 0; run < starts.length; run++) {
    if (touches[run]) openRoots.push(run);
    else if (counts[run] > minSize) closedRoots.push(run);
  }

  const collect = (roots: number[]): Pieces => {
    const total = roots.reduce((sum, root) => sum + counts[root], 0);
    const [runStarts, cellStarts] = [new Int32Array(roots.length + 1), new Int32Array(roots.length + 1)];
    const [ground, water] = [new Float32Array(total), new Float32Array(total)];
    const runs: number[] = [];
    for (let piece = 0, to = 0; piece < roots.length; piece++) {
      for (let run = roots[piece]; run >= 0; run = following[run]) {
        runs.push(
          window.row + Math.floor(starts[run] / width),
          window.col + (starts[run] % width),
          ends[run] - starts[run],
        );
        for (let cell = starts[run]; cell < ends[run]; cell++, to++) {
          ground[to] = sign * dem[cell];
          water[to] = sign * filled[cell];
        }
      }
      runStarts[piece + 1] = runs.length;
      cellStarts[piece + 1] = to;
    }
    return { runStarts, cellStarts, runs: new Int32Array(runs), ground, water };
  };
  const open = collect(openRoots);
  return { rim: rimOf(open, window), open, closed: collect(closedRoots) };
}

function findRuns(
  depth: Float32Array,
  width: number,
  height: number,
): { starts: number[]; ends: number[]; rowRuns: Int32Array } {
  const [starts, ends]: number[][] = [[], []];
  const rowRuns = new Int32Array(height + 1);
  for (let row = 0; row < height; row++) {
    for (let cell = row * width, end = cell + width; cell < end; cell++) {
      if (!(depth[cell] > 0)) continue;
      starts.push(cell);
      while (cell < end && depth[cell] > 0) cell++;
      ends.push(cell);
    }
    rowRuns[row + 1] = starts.length;
  }
  return { starts, ends, rowRuns };
}

function rimOf({ runStarts, cellStarts, runs }: Pieces, window: Window): PieceRim {
  const { width, height } = window;
  const count = runStarts.length - 1;
  const rim = {
    slots: new Int32Array(slotCount(window)).fill(-1),
    counts: new Int32Array(count),
    firsts: new Int32Array(2 * count),
  };
  for (let piece = 0; piece < count; piece++) {
    rim.counts[piece] = cellStarts[piece + 1] - cellStarts[piece];
    rim.firsts.set(runs.subarray(runStarts[piece], runStarts[piece] + 2), 2 * piece);
    for (let at = runStarts[piece]; at < runStarts[piece + 1]; at += 3) {
      const row = runs[at] - window.row;
      const col = runs[at + 1] - window.col;
      const end = col + runs[at + 2];
      if (row === 0) rim.slots.fill(piece, col, end);
      if (row === height - 1) rim.slots.fill(piece, width + col, width + end);
      if (col === 0) rim.slots[2 * width + row] = piece;
      if (end === width) rim.slots[2 * width + height + row] = piece;
    }
  }
  return rim;
}
