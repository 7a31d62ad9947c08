/**
 * The nested depressions of one region, by the level-set method of Wu et al. (2019).
 *
 * The region is sliced at `top − k·interval` while that is above its lowest cell. Where two or more 4-connected groups
 * that are large and deep enough lie in one depression, they become its children. The original labels every slice
 * anew; here one pass from the deepest slice upward builds the tree of all groups with a union–find.
 * Time is near linear in the cells, and memory is 28 bytes a cell.
 */
import { roomFor } from '../../vector/cell-set.js';
import type { Options } from './options.js';
import type { Region } from './region.js';

/** Depression 0 is the region. The rest go by slice, then parent, then first cell, so a parent precedes its children. */
export interface Hierarchy {
  /** −1 for the region. */
  parents: number[];
  /** The innermost depression of each cell. It is valid until the next region is nested. */
  innermost: Int32Array;
}

const MAX_SLICES = 2 ** 30;
const ONLY_ROOT = [-1];

export class Nester {
  private slices = new Int32Array(0);
  private order = new Int32Array(0);
  /** The tree of groups, whose nodes are cells: a group's node is its last cell in `order`. */
  private above = new Int32Array(0);
  private roots = new Int32Array(0);
  private counts = new Int32Array(0);
  private lows = new Float32Array(0);
  private highs = new Float32Array(0);

  constructor(private readonly options: Pick<Options, 'minSize' | 'minDepth' | 'interval'>) {}

  /** Undefined if the region is shallower than `minDepth`. */
  nest(region: Region): Hierarchy | undefined {
    const { count } = region.set;
    const { minSize, minDepth, interval } = this.options;
    let low = Number.POSITIVE_INFINITY;
    let top = Number.NEGATIVE_INFINITY;
    for (let cell = 0; cell < count; cell++) {
      low = Math.min(low, region.ground[cell]);
      top = Math.max(top, region.ground[cell]);
    }
    if (top - low < minDepth) return undefined;
    this.reserve(count);
    let last = sliceOf(low, top, interval);
    if (last > 0 && top - last * interval === low) last--;
    if (last === 0 || count <= 2 * (minSize + 1))
      return { parents: ONLY_ROOT, innermost: this.roots.fill(0, 0, count) };

    for (let cell = 0; cell < count; cell++)
      this.slices[cell] = Math.min(last, sliceOf(region.ground[cell], top, interval));
    this.sortDeepestFirst(count, last);
    this.growGroups(region);
    return this.pickDepressions(count);
  }

  private reserve(count: number): void {
    if (count <= this.order.length) return;
    const size = roomFor(count);
    [this.slices, this.order, this.above, this.roots, this.counts] = Array.from(
      { length: 5 },
      () => new Int32Array(size),
    );
    [this.lows, this.highs] = [new Float32Array(size), new Float32Array(size)];
  }

  private sortDeepestFirst(count: number, last: number): void {
    const { slices, order } = this;
    if (last >= count) {
      for (let cell = 0; cell < count; cell++) order[cell] = cell;
      order.subarray(0, count).sort((a, b) => slices[b] - slices[a]);
      return;
    }
    const ends = this.counts.fill(0, 0, last + 1);
    for (let cell = 0; cell < count; cell++) ends[slices[cell]]++;
    for (let slice = last - 1; slice >= 0; slice--) ends[slice] += ends[slice + 1];
    for (let cell = count - 1; cell >= 0; cell--) order[--ends[slices[cell]]] = cell;
  }

  private growGroups({ set, ground }: Region): void {
    const { order, above, roots, counts, lows, highs } = this;
    roots.fill(-1, 0, set.count);
    for (let i = 0; i < set.count; i++) {
      const cell = order[i];
      above[cell] = cell;
      roots[cell] = cell;
      counts[cell] = 1;
      lows[cell] = ground[cell];
      highs[cell] = ground[cell];
      for (let side = 0; side < 4; side++) {
        let root = set.neighbours[4 * cell + side];
        if (root < 0 || roots[root] < 0) continue;
        for (; roots[root] !== root; root = roots[root]) roots[root] = roots[roots[root]];
        if (root === cell) continue;
        above[root] = cell;
        roots[root] = cell;
        counts[cell] += counts[root];
        if (lows[root] < lows[cell]) lows[cell] = lows[root];
        if (highs[root] > highs[cell]) highs[cell] = highs[root];
      }
    }
  }

  private pickDepressions(count: number): Hierarchy {
    const { slices, order, above, counts, lows, highs } = this;
    const { minSize, minDepth } = this.options;
    const qualifies = (cell: number): boolean =>
      counts[cell] > minSize && slices[above[cell]] !== slices[cell] && highs[cell] - lows[cell] >= minDepth;

    // Point each cell at a group's node, and count the qualifying groups directly inside each.
    const marks = this.roots.fill(0, 0, count);
    for (let i = count - 2; i >= 0; i--) {
      const cell = order[i];
      if (slices[above[above[cell]]] === slices[above[cell]]) above[cell] = above[above[cell]];
      if (qualifies(cell)) marks[above[cell]]++;
    }
    const found: Found[] = [{ slice: 0, parent: -1, first: 0, id: 0 }];
    const nodes = new Map<number, number>();
    for (let i = count - 2; i >= 0; i--) {
      const cell = order[i];
      if (!qualifies(cell) || marks[above[cell]] < 2) continue;
      nodes.set(cell, found.length);
      found.push({ slice: slices[above[cell]] + 1, parent: -1, first: count, id: -1 });
    }
    const innermost = marks.fill(0, 0, count);
    if (found.length === 1) return { parents: ONLY_ROOT, innermost };

    for (const [cell, index] of nodes) innermost[cell] = index;
    for (let i = count - 2; i >= 0; i--) {
      const cell = order[i];
      if (innermost[cell] > 0) found[innermost[cell]].parent = innermost[above[cell]];
      else innermost[cell] = innermost[above[cell]];
    }
    for (let cell = count - 1; cell >= 0; cell--) found[innermost[cell]].first = cell;
    const parents = numberInOrder(found);
    for (let cell = 0; cell < count; cell++) innermost[cell] = found[innermost[cell]].id;
    return { parents, innermost };
  }
}

interface Found {
  /** The first slice at which it stands apart. */
  slice: number;
  /** An index into the same list, before this one's. */
  parent: number;
  first: number;
  id: number;
}

/** Gives each depression its id, and returns the parent of each id. */
function numberInOrder(found: Found[]): number[] {
  for (let i = found.length - 1; i > 0; i--)
    found[found[i].parent].first = Math.min(found[found[i].parent].first, found[i].first);
  const bySlice = found.slice(1).sort((a, b) => a.slice - b.slice);
  const parents = [-1];
  for (let start = 0, end = 0; start < bySlice.length; start = end) {
    while (end < bySlice.length && bySlice[end].slice === bySlice[start].slice) end++;
    for (const each of bySlice
      .slice(start, end)
      .sort((a, b) => found[a.parent].id - found[b.parent].id || a.first - b.first)) {
      each.id = parents.push(found[each.parent].id) - 1;
    }
  }
  return parents;
}

/** The largest k for which `z` is at or below `top − k·interval`. */
function sliceOf(z: number, top: number, interval: number): number {
  const k = Math.min(MAX_SLICES, Math.floor((top - z) / interval));
  if (z > top - k * interval) return k - 1;
  return z <= top - (k + 1) * interval ? k + 1 : k;
}
