/** Arithmetic on one well's log. Depths are metres below the ground, and an interval's top is above its bottom. */

export interface Interval {
  top: number;
  bottom: number;
  target: boolean;
}

/** A log that ends on a layer's boundary must not enter the next by a rounding error. */
const LEAST_OVERLAP_M = 1e-9;

/** Sorts a log by depth, and separates out the intervals that repeat one before them, and that overlap one. */
export function tidyLog<T extends Interval>(log: readonly T[]): { kept: T[]; repeated: T[]; overlapping: T[] } {
  const sorted = log.toSorted((a, b) => a.top - b.top || a.bottom - b.bottom || Number(a.target) - Number(b.target));
  const result = { kept: [] as T[], repeated: [] as T[], overlapping: [] as T[] };
  let deepest = Number.NEGATIVE_INFINITY;
  for (const interval of sorted) {
    const last = result.kept.at(-1);
    if (last?.top === interval.top && last.bottom === interval.bottom && last.target === interval.target) {
      result.repeated.push(interval);
      continue;
    }
    if (interval.top < deepest) result.overlapping.push(interval);
    deepest = Math.max(deepest, interval.bottom);
    result.kept.push(interval);
  }
  return result;
}

/**
 * The length of the union of the target intervals between two depths, or undefined if the log has no interval there.
 *
 * @param log Sorted by top.
 */
export function targetThickness(log: readonly Interval[], top: number, bottom: number): number | undefined {
  let isLogged = false;
  let thickness = 0;
  let counted = top;
  for (const interval of log) {
    if (interval.top >= bottom) break;
    const end = Math.min(interval.bottom, bottom);
    isLogged ||= end - Math.max(interval.top, top) > LEAST_OVERLAP_M;
    if (!interval.target || end <= counted) continue;
    thickness += end - Math.max(interval.top, counted);
    counted = end;
  }
  return isLogged ? thickness : undefined;
}
