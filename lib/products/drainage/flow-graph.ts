/**
 * Flow as a forest in which each node has at most one next node. The nodes are a tile's cells or, for the region
 * passes, every tile's perimeter slots (Barnes 2017, arXiv:1608.04431).
 */
import { locateSlot, perimeterCells, slotCount, slotPosition } from '../../raster/perimeter.js';
import type { Tiling } from '../../raster/tiling.js';
import type { Window } from '../../raster/window.js';
import { D8, DIRECTION_OF, offsets } from './d8.js';

/** The next node of one whose flow stops, or leaves the graph. */
export const END = -1;

/** Directions that go round in a circle, through this cell of the grid. */
export class FlowLoop extends Error {
  constructor(
    readonly col: number,
    readonly row: number,
  ) {
    super(`flow directions form a loop through row ${row}, column ${col}`);
  }
}

/**
 * The nodes reachable from `starts` (all, by default), each after its next node.
 * Linear time. `onLoop` is given a node that lies on a loop, and must throw.
 */
export function downstreamFirst(
  next: Int32Array,
  starts: Int32Array | undefined,
  onLoop: (node: number) => never,
): Int32Array {
  const [ON_PATH, DONE] = [1, 2];
  const state = new Uint8Array(next.length);
  const order = new Int32Array(next.length);
  let count = 0;
  for (let i = 0, end = (starts ?? next).length; i < end; i++) {
    // The path waits at the far end of `order`, which reverses it.
    let top = order.length;
    let node = starts ? starts[i] : i;
    for (; node !== END && state[node] === 0; node = next[node]) {
      state[node] = ON_PATH;
      order[--top] = node;
    }
    if (node !== END && state[node] === ON_PATH) onLoop(node);
    for (; top < order.length; top++) {
      state[order[top]] = DONE;
      order[count++] = order[top];
    }
  }
  return order.subarray(0, count);
}

/** Adds each node's value to all that lie downstream of it, in place. */
export function accumulate(values: Float64Array, next: Int32Array, order: Int32Array): void {
  for (let i = order.length - 1; i >= 0; i--) {
    const node = order[i];
    if (next[node] !== END) values[next[node]] += values[node];
  }
}

/** The flow within one tile. */
export class TileFlow {
  readonly window: Window;
  /** The cell in each perimeter slot. */
  readonly perimeter: Int32Array;
  private links?: Int32Array;

  constructor(
    private readonly tiling: Tiling,
    private readonly tile: number,
    readonly codes: Uint8Array,
  ) {
    this.window = tiling.window(tile);
    this.perimeter = perimeterCells(this.window);
  }

  /** The cell that each cell drains to; END if it drains nowhere or out of the tile. A caller may cut it further. */
  get next(): Int32Array {
    if (this.links) return this.links;
    this.links = nextCells(this.codes, this.window.width);
    for (const cell of this.perimeter) {
      const to = this.stepFrom(cell);
      if (to && this.tiling.tileAt(...to) !== this.tile) this.links[cell] = END;
    }
    return this.links;
  }

  /** All cells, or those downstream of `starts`, each after the cell that it drains to. */
  order(starts?: Int32Array): Int32Array {
    return downstreamFirst(this.next, starts, (cell) => {
      throw new FlowLoop(...this.position(cell));
    });
  }

  /** The region node that a cell drains straight into, or END if its next cell is not in another tile. */
  crossing(cell: number): number {
    const to = this.stepFrom(cell);
    if (!to || this.tiling.tileAt(...to) === this.tile) return END;
    const [tile, slot] = locateSlot(this.tiling, ...to);
    return tile < 0 ? END : tile * nodesPerTile(this.tiling) + slot;
  }

  /** For each perimeter slot, the last cell on its path through `next`. */
  pathEnds(): Int32Array {
    const { next } = this;
    const ends = new Int32Array(next.length);
    const order = this.order(this.perimeter);
    for (let i = 0; i < order.length; i++) ends[order[i]] = next[order[i]] === END ? order[i] : ends[next[order[i]]];
    return this.perimeter.map((cell) => ends[cell]);
  }

  position(cell: number): [col: number, row: number] {
    const { col, row, width } = this.window;
    return [col + (cell % width), row + Math.floor(cell / width)];
  }

  private stepFrom(cell: number): [col: number, row: number] | undefined {
    const direction = DIRECTION_OF[this.codes[cell]];
    if (direction < 0) return undefined;
    const [col, row] = this.position(cell);
    return [col + D8.cols[direction], row + D8.rows[direction]];
  }
}

function nextCells(codes: Uint8Array, width: number): Int32Array {
  const steps = offsets(width);
  const next = new Int32Array(codes.length);
  for (let cell = 0; cell < codes.length; cell++) {
    const direction = DIRECTION_OF[codes[cell]];
    next[cell] = direction < 0 ? END : cell + steps[direction];
  }
  return next;
}

const nodesPerTile = (tiling: Tiling): number => slotCount(tiling.window(0));

/** The flow between tiles. A node is a perimeter slot; its next node is where its path enters another tile. */
export class RegionFlow<Field extends string> {
  private constructor(
    private readonly tiling: Tiling,
    readonly next: Int32Array,
    /** What the tiles said of each node. */
    readonly values: Record<Field, Float64Array>,
  ) {}

  /** Joins each tile's arrays by slot into arrays by node. */
  static async gather<Field extends string>(
    tiling: Tiling,
    fields: readonly Field[],
    rims: AsyncIterable<{ next: Int32Array } & Record<Field, Float64Array>>,
  ): Promise<RegionFlow<Field>> {
    const count = tiling.count * nodesPerTile(tiling);
    const next = new Int32Array(count).fill(END);
    const values = Object.fromEntries(fields.map((field) => [field, new Float64Array(count)])) as Record<
      Field,
      Float64Array
    >;
    let start = 0;
    for await (const rim of rims) {
      next.set(rim.next, start);
      for (const field of fields) values[field].set(rim[field], start);
      start += nodesPerTile(tiling);
    }
    return new RegionFlow(tiling, next, values);
  }

  order(): Int32Array {
    const perTile = nodesPerTile(this.tiling);
    return downstreamFirst(this.next, undefined, (node) => {
      throw new FlowLoop(...slotPosition(this.tiling.window(Math.floor(node / perTile)), node % perTile));
    });
  }

  /** One tile's part of an array by node. */
  share<T extends Int32Array | Float64Array>(values: T, tile: number): T {
    const start = tile * nodesPerTile(this.tiling);
    return values.subarray(start, start + slotCount(this.tiling.window(tile))) as T;
  }
}
