/** One site's series: cleaning its levels, and joining them to monthly ET. */

/** Months are counted from January of year 0, so that `month % 12` is the month of the year. */
export function monthOf(time: number): number {
  const date = new Date(time);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

/** `YYYY-MM`. */
export function monthName(month: number): string {
  return `${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, '0')}`;
}

/**
 * Fills gaps linearly by position, takes the trailing median of `window` rows, and subtracts the first result,
 * as pandas' `interpolate()` and `rolling(window).median()` do: a gap at the start stays, and one at the end
 * repeats the last level.
 *
 * @param levels In order of date, NaN where missing. Gaps are filled in place.
 * @returns One result for each of the last rows; those before have no full window.
 */
export function smoothLevels(levels: Float64Array, window: number): Float64Array {
  const first = levels.findIndex((level) => !Number.isNaN(level));
  if (first < 0 || levels.length - first < window) return new Float64Array();
  let known = first;
  for (let i = first + 1; i < levels.length; i++) {
    if (Number.isNaN(levels[i])) continue;
    const slope = (levels[i] - levels[known]) / (i - known);
    for (let gap = known + 1; gap < i; gap++) levels[gap] = levels[known] + slope * (gap - known);
    known = i;
  }
  levels.fill(levels[known], known);

  const medians = new Float64Array(levels.length - first - window + 1);
  const sorted = levels.slice(first, first + window).sort();
  for (let i = 0; i < medians.length; i++) {
    if (i > 0) {
      // The newest level takes the oldest one's place, and moves to where it belongs.
      const newest = levels[first + i + window - 1];
      let at = sorted.indexOf(levels[first + i - 1]);
      for (; at > 0 && sorted[at - 1] > newest; at--) sorted[at] = sorted[at - 1];
      for (; at < window - 1 && sorted[at + 1] < newest; at++) sorted[at] = sorted[at + 1];
      sorted[at] = newest;
    }
    medians[i] = (sorted[(window - 1) >> 1] + sorted[window >> 1]) / 2;
  }
  return medians.map((median) => median - medians[0]);
}

/** Smoothed levels, in order of their times in milliseconds. */
export interface LevelSeries {
  times: Float64Array;
  levels: Float64Array;
}

/** Months in rising order, each with a value. */
export interface EtSeries {
  months: Int32Array;
  values: Float64Array;
}

export function etSeries(byMonth: Iterable<[month: number, et: number]>): EtSeries {
  const sorted = [...byMonth].sort((a, b) => a[0] - b[0]);
  return { months: Int32Array.from(sorted, ([month]) => month), values: Float64Array.from(sorted, ([, et]) => et) };
}

/** NaN marks what a row lacks. */
export interface JoinedRow {
  month: number;
  time: number;
  level: number;
  et: number;
}

/** The outer join on the month. A month with several levels has a row for each, all with its ET. */
export function joinSeries({ times, levels }: LevelSeries, { months, values }: EtSeries): JoinedRow[] {
  const rows: JoinedRow[] = [];
  let next = 0;
  const addEtBefore = (month: number): void => {
    for (; next < months.length && months[next] < month; next++) {
      if (rows.at(-1)?.month === months[next]) continue;
      rows.push({ month: months[next], time: Number.NaN, level: Number.NaN, et: values[next] });
    }
  };
  for (let i = 0; i < times.length; i++) {
    const month = monthOf(times[i]);
    addEtBefore(month);
    rows.push({ month, time: times[i], level: levels[i], et: months[next] === month ? values[next] : Number.NaN });
  }
  addEtBefore(Number.POSITIVE_INFINITY);
  return rows;
}
