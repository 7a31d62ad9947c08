/** The last step: publishes each point's months, and compares dams with controls. */
import { listSome } from '../../base/errors.js';
import { roundTo, roundToDigits } from '../../base/round.js';
import { publishTable, type Value } from '../../engine/publish.js';
import { RunValue } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { etAmounts } from './et.js';
import { batchReadings, METRICS, type Measured, type Metric, type Reading } from './measure.js';
import { impactsSection } from './options.js';
import { allSites, batchCount, isStudied, type Site } from './sites.js';
import { type Estimate, estimateMean, welchTest } from './statistics.js';
import { SIDES } from './zone.js';

/** One metric in one month. */
export interface Comparison {
  month: string;
  metric: Metric;
  side: (typeof SIDES)[number];
  dams: Estimate;
  controls: Estimate;
}

export const comparisons = new RunValue<Comparison[]>('impacts/comparisons');

type Row = Reading & Pick<Site, 'status'>;

/** The four metrics, and then the two sides of each. */
const SERIES = [
  ...METRICS.map((metric) => ({ metric, part: 0 })),
  ...METRICS.flatMap((metric) => [1, 2].map((part) => ({ metric, part }))),
];
const nameOf = (metric: Metric, side: Comparison['side']): string => (side === 'all' ? metric : `${metric}_${side}`);

function compare(rows: readonly Row[]): Comparison[] {
  return [...new Set(rows.map(({ month }) => month))].sort().flatMap((month) => {
    const own = rows.filter((row) => row.month === month);
    return SERIES.map(({ metric, part }): Comparison => {
      const estimate = (status: Site['status']): Estimate =>
        estimateMean(own.filter((row) => row.status === status).map((row) => row[metric][part]));
      return { month, metric, side: SIDES[part], dams: estimate('dam'), controls: estimate('control') };
    }).filter(({ dams, controls }) => dams.count + controls.count > 0);
  });
}

function summaryRow({ month, metric, side, dams, controls }: Comparison): Value[] {
  const { difference, t, degrees, p } = welchTest(dams, controls);
  const figures = [dams, controls].flatMap(({ count, mean, low, high }) => [count, mean, low, high]);
  const rounded = [...figures, difference, t, degrees].map((value) => roundTo(value, 6));
  return [month, nameOf(metric, side), ...rounded, roundToDigits(p, 6)];
}

function warnOfGaps(
  context: Context,
  sites: readonly Site[],
  batches: readonly Measured[],
  rows: readonly Row[],
): void {
  const unreadable = new Map(batches.flatMap((batch) => batch.unreadable).map(({ id, cause }) => [id, cause]));
  const shown = [...unreadable].slice(0, 20);
  for (const [id, cause] of shown) context.warn(`The scene ${id} was left out: ${cause}`);
  if (unreadable.size > shown.length) {
    context.warn(`These scenes could not be read either: ${listSome([...unreadable.keys()].slice(shown.length))}.`);
  }
  const offsetless = [...new Set(batches.flatMap((batch) => batch.offsetless))];
  if (offsetless.length > 0) {
    context.warn(
      'The metadata of these Sentinel-2 scenes give an offset of 1000, but their numbers show that it was removed ' +
        `already, so it was not removed again: ${listSome(offsetless)}.`,
    );
  }
  const seen = new Set(rows.map(({ id }) => id));
  const unseen = sites.filter((site) => isStudied(site) && !seen.has(site.id)).map(({ id }) => id);
  if (unseen.length > 0) {
    context.warn(`No clear Sentinel-2 scene within six months of their date shows these points: ${listSome(unseen)}.`);
  }
  const lacks = (metric: Metric): boolean => rows.length > 0 && rows.every((row) => Number.isNaN(row[metric][0]));
  if (lacks('lst')) {
    const found = batches.some(({ landsatScenes }) => landsatScenes > 0);
    context.warn(`There is no surface temperature, since no Landsat scene was ${found ? 'clear enough' : 'found'}.`);
  }
  if (impactsSection.of(context.job).et && lacks('et')) {
    context.warn('There is no ET, since "impacts.et" has no value for any point in the months that were measured.');
  }
}

export async function publishComparison(context: Context): Promise<void> {
  const sites = await allSites.get(context);
  const amounts = await etAmounts.find(context);
  const batches: Measured[] = [];
  for await (const batch of batchReadings.all(context, await batchCount.get(context))) batches.push(batch);
  const places = new Map(sites.map(({ id }, place) => [id, place]));
  const placeOf = ({ id }: Reading): number => places.get(id) as number;
  // A point's readings are all in one batch, in order of month.
  const rows = batches
    .flatMap(({ readings }) => readings)
    .sort((a, b) => placeOf(a) - placeOf(b))
    .map((row): Row => ({ ...row, status: sites[placeOf(row)].status, et: amounts?.[row.id]?.[row.month] ?? row.et }));
  warnOfGaps(context, sites, batches, rows);

  await publishTable(
    context,
    'impacts/metrics.csv',
    ['id', 'status', 'month', ...SERIES.map(({ metric, part }) => nameOf(metric, SIDES[part])), 'scene'],
    rows.map((row) => [
      ...[row.id, row.status, row.month],
      ...SERIES.map(({ metric, part }) => roundTo(row[metric][part], 6)),
      row.sceneId,
    ]),
  );
  const compared = compare(rows);
  const estimates = ['dam', 'control'].flatMap((status) =>
    ['n', 'mean', 'low', 'high'].map((end) => `${status}_${end}`),
  );
  const columns = ['month', 'metric', ...estimates, 'difference', 't', 'df', 'p_value'];
  await publishTable(context, 'impacts/summary.csv', columns, compared.map(summaryRow));
  await comparisons.put(context, compared);
}
