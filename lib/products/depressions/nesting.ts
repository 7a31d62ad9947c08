/**
 * The nested depressions of one region, by the level-set method of Wu et al. (2019).
 *
 * The region is sliced at `top − k·interval` while that is above its lowest cell. Where two or more 4-connected groups
 * that are large and deep enough lie in one depression, they become its children. The original labels every slice
 * anew; here one pass from the deepest slice upward builds the tree of all groups with a union–find.
 * Time is near linear in the cells, and memory is 12 bytes a cell and 24 a group.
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
  // By cell.
  private slices = new Int32Array(0);
  private order = new Int32Array(0);
  private groups = new Int32Array(0);
  // By group. A group is always made after those that it comes to hold, so `above` points to a higher number.
  private groupSlices = new Int32Array(0);
  private above = new Int32Array(0);
  private roots = new Int32Array(0);
  private counts = new Int32Array(0);
  private lows = new Float32Array(0);
  private highs = new Float32Array(0);

  constructor(private readonly options: Pick<Options, 'minSize' | 'minDepth' | 'interval'>) {}

  /** Undefined if the region is shallower than `minDepth`. */
  nest(region: Region): Hierarchy | undefined {
    const { ground } = region;
    const { count } = region.set;
    const { minSize, minDepth, interval } = this.options;
    let low = ground[0];
    let top = ground[0];
    for (let cell = 1; cell < count; cell++) {
      if (ground[cell] < low) low = ground[cell];
      if (ground[cell] > top) top = ground[cell];
    }
    if (top - low < minDepth) return undefined;
    this.reserve(count);
    let last = sliceOf(low, top, interval);
    if (last > 0 && top - last * interval === low) last--;
    if (last === 0 || count <= 2 * (minSize + 1))
      return { parents: ONLY_ROOT, innermost: this.groups.fill(0, 0, count) };

    const { slices } = this;
    for (let cell = 0; cell < count; cell++) slices[cell] = Math.min(last, sliceOf(ground[cell], top, interval));
    this.sortDeepestFirst(count, last);
    return this.pickDepressions(count, this.growGroups(region));
  }

  private reserve(count: number): void {
    if (count <= this.order.length) return;
    const size = roomFor(count);
    [this.slices, this.order, this.groups, this.groupSlices, this.above, this.roots, this.counts] = Array.from(
      { length: 7 },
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

  /** Floods the region slice by slice, and returns how many groups that made. The last holds all the others. */
  private growGroups({ set, ground }: Region): number {
    const { slices, order, groups, groupSlices, above, roots, counts, lows, highs } = this;
    const { count, neighbours } = set;
    groups.fill(-1, 0, count);
    let made = 0;
    for (let i = 0; i < count; i++) {
      const cell = order[i];
      const z = ground[cell];
      let own = -1;
      // Without a neighbour in its own slice, the cell starts a group; the pass after the four sides sees to that.
      for (let side = 0; side <= 4; side++) {
        const neighbour = side < 4 ? neighbours[4 * cell + side] : -1;
        let other = neighbour < 0 ? -1 : groups[neighbour];
        if (side < 4 && (other < 0 || other === own)) continue;
        for (; other >= 0 && roots[other] !== other; other = roots[other]) roots[other] = roots[roots[other]];
        if (own < 0 && other >= 0 && groupSlices[other] === slices[cell]) own = other;
        else if (own < 0) {
          own = made++;
          groupSlices[own] = slices[cell];
          above[own] = own;
          roots[own] = own;
          counts[own] = 0;
          lows[own] = z;
          highs[own] = z;
        }
        if (other < 0 || other === own) continue;
        const inner = Math.min(own, other);
        own += other - inner;
        above[inner] = own;
        roots[inner] = own;
        counts[own] += counts[inner];
        if (lows[inner] < lows[own]) lows[own] = lows[inner];
        if (highs[inner] > highs[own]) highs[own] = highs[inner];
      }
      groups[cell] = own;
      counts[own]++;
      if (z < lows[own]) lows[own] = z;
      if (z > highs[own]) highs[own] = z;
    }
    return made;
  }

  private pickDepressions(cellCount: number, groupCount: number): Hierarchy {
    const { groups, groupSlices: slices, above, counts, lows, highs } = this;
    const { minSize, minDepth } = this.options;
    const qualifies = (group: number): boolean =>
      counts[group] > minSize && slices[above[group]] !== slices[group] && highs[group] - lows[group] >= minDepth;

    // Skip the groups that merged within their own slice, and count the qualifying groups directly inside each.
    const marks = this.roots.fill(0, 0, groupCount);
    for (let group = groupCount - 2; group >= 0; group--) {
      if (slices[above[above[group]]] === slices[above[group]]) above[group] = above[above[group]];
      if (qualifies(group)) marks[above[group]]++;
    }
    const found: Found[] = [{ slice: 0, parent: -1, first: 0, id: 0 }];
    const depressions = this.order;
    depressions[groupCount - 1] = 0;
    for (let group = groupCount - 2; group >= 0; group--) {
      const parent = depressions[above[group]];
      const isChild = qualifies(group) && marks[above[group]] >= 2;
      depressions[group] = isChild
        ? found.push({ slice: slices[above[group]] + 1, parent, first: cellCount, id: -1 }) - 1
        : parent;
    }
    if (found.length === 1) return { parents: ONLY_ROOT, innermost: groups.fill(0, 0, cellCount) };

    for (let cell = cellCount - 1; cell >= 0; cell--) found[depressions[groups[cell]]].first = cell;
    const parents = numberInOrder(found);
    for (let group = 0; group < groupCount; group++) depressions[group] = found[depressions[group]].id;
    for (let cell = 0; cell < cellCount; cell++) groups[cell] = depressions[groups[cell]];
    return { parents, innermost: groups };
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
