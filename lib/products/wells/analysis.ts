/** Joins levels to ET, and writes the three tables. */
import { roundTo } from '../../base/round.js';
import { publishTable } from '../../engine/publish.js';
import type { Context } from '../../engine/step.js';
import { formatDate } from '../../table/index.js';
import type { Measurements } from './measurements.js';
import { type EtSeries, joinSeries, monthName } from './series.js';
import type { Site } from './sites.js';
import { correlation, type Regression, regress, seasonalLag } from './statistics.js';

export interface SiteResult extends Site {
  pairs: number;
  correlation: number;
  lag: number;
}

export interface Analysis {
  sites: SiteResult[];
  regression: Regression;
  /** An even selection of the pairs, for a chart. */
  scatter: { x: number; y: number }[];
}

const MOST_DOTS = 1500;

/** Clears the noise that a subtraction or a change of CRS leaves in the last digits. */
const tidy = (value: number): number => roundTo(value, 9);

export async function analyse(context: Context, { sites }: Measurements, et: EtSeries[]): Promise<Analysis> {
  const results: SiteResult[] = [];
  const levels: number[] = [];
  const ets: number[] = [];
  function* series(): Generator<(string | number)[]> {
    for (const [i, site] of sites.entries()) {
      const { code, longitude, latitude } = site;
      const rows = joinSeries(site, et[i]);
      const start = levels.length;
      for (const row of rows) {
        const isMeasured = !Number.isNaN(row.time);
        yield [code, `${monthName(row.month)}-01`, isMeasured ? formatDate(row.time) : '', tidy(row.level), row.et];
        if (!isMeasured || Number.isNaN(row.et)) continue;
        levels.push(row.level);
        ets.push(row.et);
      }
      results.push({
        code,
        longitude: tidy(longitude),
        latitude: tidy(latitude),
        pairs: levels.length - start,
        correlation: correlation(levels.slice(start), ets.slice(start)),
        lag: seasonalLag(rows),
      });
    }
  }
  await publishTable(context, 'wells/series.csv', ['site_code', 'date', 'measured_at', 'level', 'et'], series());
  await publishTable(
    context,
    'wells/sites.csv',
    ['site_code', 'longitude', 'latitude', 'pairs', 'correlation', 'lag'],
    results.map((site) => [site.code, site.longitude, site.latitude, site.pairs, site.correlation, site.lag]),
  );
  const regression = regress(levels, ets);
  const { n, slope, intercept, r2, pValue, stdErr, rmse, mae } = regression;
  await publishTable(
    context,
    'wells/regression.csv',
    ['n', 'slope', 'intercept', 'r2', 'p_value', 'std_err', 'rmse', 'mae'],
    [[n, slope, intercept, r2, pValue, stdErr, rmse, mae]],
  );
  const dots = Math.min(n, MOST_DOTS);
  const scatter = Array.from({ length: dots }, (_, k) => Math.floor((k * n) / dots)).map((i) => ({
    x: levels[i],
    y: ets[i],
  }));
  return { sites: results, regression, scatter };
}
