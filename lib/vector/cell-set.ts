/** The sides of a cell, clockwise from east. */
export const [EAST, SOUTH, WEST, NORTH] = [0, 1, 2, 3];
const SIDE_COLS = [1, 0, -1, 0];
const SIDE_ROWS = [0, 1, 0, -1];

/**
 * Any set of grid cells, numbered in row-major order, with each one's four neighbours.
 * Memory follows the cells (24 bytes each), not their bounding box, and is reused from one set to the next.
 */
export class CellSet {
  count = 0;
  cols = new Int32Array(0);
  rows = new Int32Array(0);
  /** At `4·cell + side`: the neighbour, or −1. */
  neighbours = new Int32Array(0);
  private above = 0;

  /** Empties the set and makes room for `capacity` cells. */
  reset(capacity: number): void {
    this.count = 0;
    this.above = 0;
    if (capacity <= this.cols.length) return;
    const size = roomFor(capacity);
    this.cols = new Int32Array(size);
    this.rows = new Int32Array(size);
    this.neighbours = new Int32Array(4 * size);
  }

  /** Adds cells along a row. They must come after all cells so far. */
  addRun(row: number, firstCol: number, length: number): void {
    const { cols, rows, neighbours } = this;
    let { above, count: cell } = this;
    for (let col = firstCol; col < firstCol + length; col++, cell++) {
      cols[cell] = col;
      rows[cell] = row;
      while (rows[above] < row - 1 || (rows[above] === row - 1 && cols[above] < col)) above++;
      const north = rows[above] === row - 1 && cols[above] === col ? above : -1;
      const west = cell > 0 && rows[cell - 1] === row && cols[cell - 1] === col - 1 ? cell - 1 : -1;
      neighbours[4 * cell + EAST] = -1;
      neighbours[4 * cell + SOUTH] = -1;
      neighbours[4 * cell + WEST] = west;
      neighbours[4 * cell + NORTH] = north;
      if (west >= 0) neighbours[4 * west + EAST] = cell;
      if (north >= 0) neighbours[4 * north + SOUTH] = cell;
    }
    this.above = above;
    this.count = cell;
  }

  /** The cell at the corner between `side` and the next side clockwise, or −1. */
  corner(cell: number, side: number): number {
    const { cols, rows, neighbours } = this;
    const ahead = (side + 1) & 3;
    if (neighbours[4 * cell + side] >= 0) return neighbours[4 * neighbours[4 * cell + side] + ahead];
    if (neighbours[4 * cell + ahead] >= 0) return neighbours[4 * neighbours[4 * cell + ahead] + side];
    const col = cols[cell] + SIDE_COLS[side] + SIDE_COLS[ahead];
    const row = rows[cell] + SIDE_ROWS[side] + SIDE_ROWS[ahead];
    let low = row < rows[cell] ? 0 : cell;
    for (let high = row < rows[cell] ? cell : this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (rows[middle] < row || (rows[middle] === row && cols[middle] < col)) low = middle + 1;
      else high = middle;
    }
    return low < this.count && rows[low] === row && cols[low] === col ? low : -1;
  }
}

/** A size for reusable scratch: generous while small, so that it seldom grows, and exact when large. */
export function roomFor(count: number): number {
  return count < 1 << 20 ? 2 * count : count;
}
