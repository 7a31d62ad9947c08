/** Turns cells into polygons along their edges. The time taken follows the outline's length. */
import type { Grid } from '../raster/grid.js';
import { type CellSet, NORTH } from './cell-set.js';

/** The corner at the clockwise end of each side. */
const END_COLS = [1, 0, 0, 1];
const END_ROWS = [1, 1, 0, 0];

/** Polygons in cell corners, packed for storage. */
export interface Outlines {
  /** Column, row, column, row… Rings are not closed. */
  corners: Int32Array;
  /** Where each ring starts in `corners`, and where the last ends. */
  rings: Int32Array;
  /** Where each polygon starts in `rings`, and where the last ends. Its outer ring comes first. */
  polygons: Int32Array;
}

/** Traces one polygon after another. */
export class Outliner {
  /** The cells of the latest polygon that lie on its outline. */
  readonly border: number[] = [];
  private readonly corners: number[] = [];
  private readonly rings = [0];
  private readonly polygons = [0];
  /** Twice the number of the last polygon that had the cell on its outline, plus 1 once its north side was traced. */
  private marks = new Int32Array(0);

  get count(): number {
    return this.polygons.length - 1;
  }

  /**
   * Adds the polygon of the cells whose label is from `low` up to but not including `high`. They must be 4-connected.
   * Where two of them meet only at a corner, two rings touch there and no ring touches itself, as OGC validity requires.
   *
   * @param starts Those of its cells whose north side is on the outline, in order.
   */
  add(set: CellSet, labels: Int32Array, low: number, high: number, starts: readonly number[]): void {
    if (this.marks.length < set.count) this.marks = new Int32Array(set.cols.length);
    const { marks, border, corners } = this;
    const mark = 2 * this.polygons.length;
    const inside = (cell: number): boolean => cell >= 0 && labels[cell] >= low && labels[cell] < high;
    border.length = 0;
    for (const start of starts) {
      if (marks[start] === mark + 1) continue;
      let cell = start;
      let side = NORTH;
      do {
        if (marks[cell] < mark) {
          marks[cell] = mark;
          border.push(cell);
        }
        if (side === NORTH) marks[cell] = mark + 1;
        const diagonal = set.corner(cell, side);
        const ahead = set.neighbours[4 * cell + ((side + 1) & 3)];
        if (inside(ahead) && !inside(diagonal)) {
          cell = ahead;
          continue;
        }
        corners.push(set.cols[cell] + END_COLS[side], set.rows[cell] + END_ROWS[side]);
        side = (side + (inside(diagonal) ? 3 : 1)) & 3;
        if (inside(diagonal)) cell = diagonal;
      } while (cell !== start || side !== NORTH);
      this.rings.push(corners.length);
    }
    this.polygons.push(this.rings.length - 1);
  }

  /** Whether a cell is in `border`. −1 is not. */
  isBorder(cell: number): boolean {
    return cell >= 0 && this.marks[cell] >> 1 === this.count;
  }

  finish(): Outlines {
    return {
      corners: new Int32Array(this.corners),
      rings: new Int32Array(this.rings),
      polygons: new Int32Array(this.polygons),
    };
  }
}

/** One polygon's closed rings, in the grid's coordinates. */
export function polygonOf({ corners, rings, polygons }: Outlines, index: number, grid: Grid): Float64Array[] {
  const result: Float64Array[] = [];
  for (let ring = polygons[index]; ring < polygons[index + 1]; ring++) {
    const start = rings[ring];
    const length = rings[ring + 1] - start;
    const points = new Float64Array(length + 2);
    for (let i = 0; i < length; i += 2) {
      points[i] = grid.west + corners[start + i] * grid.cellWidth;
      points[i + 1] = grid.north - corners[start + i + 1] * grid.cellHeight;
    }
    points[length] = points[0];
    points[length + 1] = points[1];
    result.push(points);
  }
  return result;
}
