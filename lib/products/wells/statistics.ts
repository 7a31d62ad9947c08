/** Correlation, regression and seasonal lag. A figure that the data do not determine is NaN. */
import { studentP } from '../../base/student.js';
import { errorStatistics } from '../surface/index.js';
import type { JoinedRow } from './series.js';

/** Means and centred sums, by Welford's updates, which give exactly 0 for a constant. */
function moments(xs: readonly number[], ys: readonly number[]): Record<'meanX' | 'meanY' | 'xx' | 'xy' | 'yy', number> {
  let [meanX, meanY, xx, xy, yy] = [0, 0, 0, 0, 0];
  for (let i = 0; i < xs.length; i++) {
    const dx = xs[i] - meanX;
    const dy = ys[i] - meanY;
    meanX += dx / (i + 1);
    meanY += dy / (i + 1);
    xx += dx * (xs[i] - meanX);
    xy += dx * (ys[i] - meanY);
    yy += dy * (ys[i] - meanY);
  }
  return { meanX, meanY, xx, xy, yy };
}

/** Pearson's r. */
export function correlation(xs: readonly number[], ys: readonly number[]): number {
  const { xx, xy, yy } = moments(xs, ys);
  return Math.max(-1, Math.min(1, xy / Math.sqrt(xx * yy)));
}

export type Regression = Record<'n' | 'slope' | 'intercept' | 'r2' | 'pValue' | 'stdErr' | 'rmse' | 'mae', number>;

/** Least squares of y on x, as scipy's `linregress`. `stdErr` is the slope's; `rmse` and `mae` are the residuals'. */
export function regress(xs: readonly number[], ys: readonly number[]): Regression {
  const { meanX, meanY, xx, xy } = moments(xs, ys);
  const slope = xy / xx;
  const intercept = meanY - slope * meanX;
  const { n, rmse, mae } = errorStatistics([xs.map((x, i) => intercept + slope * x - ys[i])]);
  const stdErr = n > 2 ? rmse * Math.sqrt(n / (n - 2) / xx) : Number.NaN;
  return {
    n,
    slope,
    intercept,
    r2: correlation(xs, ys) ** 2,
    pValue: studentP(slope / stdErr, n - 2),
    stdErr,
    rmse,
    mae,
  };
}

/** Month-of-year means less their mean, over their deviation; 0 for a month with no value. Undefined if they are level. */
function standardCycle(rows: readonly JoinedRow[], field: 'level' | 'et'): number[] | undefined {
  const [sums, counts] = [new Float64Array(12), new Float64Array(12)];
  for (const row of rows) {
    if (Number.isNaN(row[field])) continue;
    sums[row.month % 12] += row[field];
    counts[row.month % 12]++;
  }
  const cycle = Array.from(sums, (sum, month) => sum / counts[month]);
  const known = cycle.filter((value) => !Number.isNaN(value));
  const { meanX: mean, xx } = moments(known, known);
  const deviation = Math.sqrt(xx / known.length);
  if (!(deviation > 1e-12 * Math.abs(mean))) return undefined;
  return cycle.map((value) => (Number.isNaN(value) ? 0 : (value - mean) / deviation));
}

/**
 * The shift in months, from −11 to 11, that maximises Σ ET[m + lag] · level[m] over the standardised yearly cycles,
 * without wrapping. Of equal shifts the lowest wins. It is positive where ET peaks after the water level does.
 */
export function seasonalLag(rows: readonly JoinedRow[]): number {
  const [et, level] = [standardCycle(rows, 'et'), standardCycle(rows, 'level')];
  if (!et || !level) return Number.NaN;
  const scores = Array.from({ length: 23 }, (_, i) =>
    level.reduce((sum, value, m) => sum + value * (et[m + i - 11] ?? 0), 0),
  );
  return scores.indexOf(Math.max(...scores)) - 11;
}
