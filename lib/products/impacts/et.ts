/** Monthly evapotranspiration from OpenET or the user's table. Rasters of it are read with the scenes. */

import { isoDay } from '../../base/days.js';
import { listSome } from '../../base/errors.js';
import { RunValue } from '../../engine/scratch.js';
import { AGAIN, type Context } from '../../engine/step.js';
import { type Transform, transformer, WGS84 } from '../../raster/crs.js';
import { monthlyEt } from '../../sources/openet.js';
import { type Column, openTable, type Row } from '../../table/index.js';
import { openGround } from './ground.js';
import { monthOf, studyPeriod } from './months.js';
import { impactsSection } from './options.js';
import { readShapes, type Shape } from './shapes.js';
import { allSites, isStudied, type Site } from './sites.js';
import { SIDES } from './zone.js';

/** OpenET can take a minute over a polygon. */
const RESERVE_MS = 240_000;
const MONTH = ['month', 'date', 'time'];

/** Millimetres by point and month, in the order of `SIDES`. */
type Amounts = Record<string, Record<string, number[]>>;

export const etAmounts = new RunValue<Amounts>('impacts/et');

/** A table has a row for each point and month, or a row for each month and a column for each point. */
async function readEtTable(context: Context, location: string, sites: readonly Site[]): Promise<Amounts> {
  const options = impactsSection.of(context.job);
  const table = await openTable(context, location, {
    ...options,
    section: 'impacts',
    monthly: true,
    expect: [MONTH, 'id', 'et'],
  });
  const monthColumn = table.column(MONTH);
  const idColumn = table.find('id');
  const longColumns = idColumn && [table.column(['et', 'et_mm']), table.find('et_up'), table.find('et_down')];
  const amounts: Amounts = Object.fromEntries(sites.map(({ id }) => [id, {}]));
  const strangers = new Set<string>();
  let negatives = 0;
  const add = (row: Row, name: string, columns: (Column | undefined)[]): void => {
    const id = name.toUpperCase();
    if (!Object.hasOwn(amounts, id)) return void strangers.add(name);
    const time = row.date(monthColumn);
    if (Number.isNaN(time)) row.fail('the month is missing', monthColumn);
    const month = monthOf(isoDay(time));
    if (amounts[id][month]) row.fail(`${id} has a second row for ${month}; give one total for each month`);
    const values = SIDES.map((_, side) => row.number(columns[side]));
    negatives += values.filter((value) => value < 0).length;
    amounts[id][month] = values.map((value) => (value < 0 ? Number.NaN : value));
  };
  const wideColumns = table.columns.filter((column) => column !== monthColumn && column.name !== '');
  await table.each((row) => {
    if (longColumns) add(row, row.text(idColumn), longColumns);
    else for (const column of wideColumns) add(row, column.name, [column]);
  });
  if (Object.values(amounts).every((months) => Object.keys(months).length === 0)) {
    table.lacks('value for any point: expected ids such as P1 and N1, in a column "id" or as the names of columns');
  }
  if (strangers.size > 0) context.warn(`${table.name}: these are not ids of points: ${listSome([...strangers])}.`);
  if (negatives > 0) context.warn(`${table.name}: ${negatives} negative amounts were taken as missing.`);
  return amounts;
}

/** One call for each side, over the outline of its largest part. The whole zone is their mean by area. */
async function askOpenEt(
  context: Context,
  site: Site,
  shapes: Shape[],
  toDegrees: Transform,
): Promise<Amounts[string]> {
  const [first, last] = studyPeriod(site.day).map(monthOf);
  const series: Map<string, number>[] = [];
  for (const { parts } of shapes) {
    const [[outer]] = parts;
    const ring = Array.from({ length: outer.length / 2 }, (_, i) => toDegrees(outer[2 * i], outer[2 * i + 1]));
    series.push(await monthlyEt(context, { ring }, first, last));
  }
  const areaM2 = shapes.reduce((sum, shape) => sum + shape.areaM2, 0);
  const amountsIn = (month: string): number[] => {
    const values = series.map((months) => months.get(month) ?? Number.NaN);
    const whole = values.reduce((sum, value, i) => sum + (value * shapes[i].areaM2) / areaM2, 0);
    return SIDES.map((side) =>
      side === 'all' ? whole : (values[shapes.findIndex((s) => s.side === side)] ?? Number.NaN),
    );
  };
  return Object.fromEntries(series.flatMap((months) => [...months.keys()]).map((month) => [month, amountsIn(month)]));
}

/** One task asks for every point in turn, since OpenET allows few calls a minute. */
export async function gatherEt(context: Context): Promise<undefined | typeof AGAIN> {
  const source = impactsSection.of(context.job).et as string;
  const sites = await allSites.get(context);
  if (source !== 'openet') return void (await etAmounts.put(context, await readEtTable(context, source, sites)));
  const amounts = (await etAmounts.find(context)) ?? {};
  const shapes = await readShapes(context);
  const toDegrees = await transformer((await openGround(context)).crs, WGS84);
  const waiting = sites.filter((site) => isStudied(site) && !amounts[site.id]);
  for (const site of waiting) {
    amounts[site.id] = await askOpenEt(context, site, shapes.get(site.id) ?? [], toDegrees);
    if (context.timeLeftMs() < RESERVE_MS) break;
  }
  await etAmounts.put(context, amounts);
  return waiting.every(({ id }) => amounts[id]) ? undefined : AGAIN;
}
