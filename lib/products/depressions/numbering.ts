/** Gives regions and depressions their ids without gathering them: only counts by row leave a tile. */
import type { Tiling } from '../../raster/tiling.js';
import type { Window } from '../../raster/window.js';
import type { CellSet } from '../../vector/cell-set.js';

/** For each row of a tile, a number for the regions that begin there and one for their depressions. */
export interface ByRow {
  regions: Uint32Array;
  depressions: Uint32Array;
}

/** Turns each tile's counts into the first ids of its rows, in place. Ids follow the rows of the whole grid. */
export function countsToIds(tiling: Tiling, counts: ByRow[]): void {
  for (const kind of ['regions', 'depressions'] as const) {
    let id = 1;
    for (let first = 0; first < tiling.count; first += tiling.across) {
      for (let row = 0; row < counts[first][kind].length; row++) {
        for (let tile = first; tile < first + tiling.across; tile++) {
          const count = counts[tile][kind][row];
          counts[tile][kind][row] = id;
          id += count;
        }
      }
    }
  }
}

/** A stroke is its first cell in the tile, its length, the owner's row, the region and depression in that row, a level. */
const STROKE = 6;

/** Collects, for each tile that an owner's regions reach, the runs of cells to paint once ids are known. */
export class Strokes {
  readonly counts: ByRow;
  private readonly byTile = new Map<number, number[]>();

  constructor(
    private readonly tiling: Tiling,
    private readonly owner: Window,
  ) {
    this.counts = { regions: new Uint32Array(owner.height), depressions: new Uint32Array(owner.height) };
  }

  add({ count, cols, rows, neighbours }: CellSet, innermost: Int32Array, levels: number[]): void {
    const { tiling, counts } = this;
    const firstRow = rows[0] - this.owner.row;
    for (let start = 0, cell = 0; start < count; start = cell) {
      const col = cols[start] % tiling.size;
      const width = Math.min(tiling.size, tiling.width - cols[start] + col);
      const id = innermost[start];
      while (neighbours[4 * cell++] >= 0 && innermost[cell] === id && col + cell - start < width);
      const first = (rows[start] % tiling.size) * width + col;
      this.listOf(tiling.tileAt(cols[start], rows[start])).push(
        first,
        cell - start,
        firstRow,
        counts.regions[firstRow],
        counts.depressions[firstRow] + id,
        levels[id],
      );
    }
    counts.regions[firstRow]++;
    counts.depressions[firstRow] += levels.length;
  }

  of(tile: number): Int32Array {
    return new Int32Array(this.listOf(tile));
  }

  private listOf(tile: number): number[] {
    let list = this.byTile.get(tile);
    if (!list) {
      list = [];
      this.byTile.set(tile, list);
    }
    return list;
  }
}

export interface Canvas {
  regions: Uint32Array;
  ids: Uint32Array;
  levels: Uint16Array;
}

export function paint(strokes: Int32Array, firstIds: ByRow, { regions, ids, levels }: Canvas): void {
  for (let at = 0; at < strokes.length; at += STROKE) {
    const region = firstIds.regions[strokes[at + 2]] + strokes[at + 3];
    const id = firstIds.depressions[strokes[at + 2]] + strokes[at + 4];
    for (let cell = strokes[at], end = cell + strokes[at + 1]; cell < end; cell++) {
      regions[cell] = region;
      ids[cell] = id;
      levels[cell] = strokes[at + 5];
    }
  }
}
