/** Monthly ET at each site, from a table or from OpenET. */
import { InputError, listSome } from '../../base/errors.js';
import { RunValue } from '../../engine/scratch.js';
import { AGAIN, type Context } from '../../engine/step.js';
import { FillTally, openTable, RowTally } from '../../table/index.js';
import type { Measurements } from './measurements.js';
import { OPENET_START, wellsSection } from './options.js';
import { type EtSeries, etSeries, monthName, monthOf } from './series.js';

const DATE_COLUMN = ['date', 'month', 'time', 'datetime'];
/** OpenET allows this many calls an hour. */
const MOST_OPENET_SITES = 500;
const CALL_MS = 120_000;

export const NO_ET = etSeries([]);

/** One series for each site, in the sites' order. */
export const siteEt = new RunValue<EtSeries[]>('wells/et');

/** The series under each column's name. */
export async function readEtTable(context: Context, location: string): Promise<Map<string, EtSeries>> {
  const options = wellsSection.of(context.job);
  const table = await openTable(context, location, {
    ...options,
    section: 'wells',
    monthly: true,
    expect: [DATE_COLUMN],
  });
  // pandas writes dates under an empty header when they are an index with no name.
  const date =
    table.find(DATE_COLUMN) ?? (table.columns[0]?.name === '' ? table.columns[0] : table.column(DATE_COLUMN));
  const columns = table.columns.filter((column) => column !== date && column.name !== '');
  if (columns.length === 0) table.lacks('column of ET under a site’s code');
  const series = columns.map(() => new Map<number, number>());
  const [undated, filled] = [new RowTally(table), new FillTally(table)];
  await table.each((row) => {
    const month = monthOf(row.date(date));
    if (Number.isNaN(month)) return undated.add(row);
    for (const [k, column] of columns.entries()) {
      const et = row.number(column);
      if (Number.isNaN(et)) continue;
      if ((series[k].get(month) ?? et) !== et)
        row.fail(`a second value for ${monthName(month)}; ET must be monthly`, column);
      filled.check(et, row);
      series[k].set(month, et);
    }
  });
  filled.report(context);
  undated.report(context, 'left out for want of a date');
  const byCode = new Map<string, EtSeries>();
  for (const [k, { name, unit }] of columns.entries()) {
    const code = unit ? name.replace(/\s*[([][^([]*$/, '') : name;
    if (byCode.has(code)) throw new InputError(`${table.name}: two columns are named "${code}"; rename one`);
    byCode.set(code, etSeries(series[k]));
  }
  return byCode;
}

/** Asks for one site after another, since calls are rationed. It saves its place when the task's time runs short. */
export async function fetchEt(context: Context, { sites }: Measurements): Promise<undefined | typeof AGAIN> {
  const { monthlyEt } = await import('../../sources/openet.js');
  const isAsked = sites.map(({ longitude, levels }) => !Number.isNaN(longitude) && levels.length > 0);
  const calls = isAsked.filter(Boolean).length;
  if (calls > MOST_OPENET_SITES) {
    throw new InputError(
      `wells: ${calls} sites are more than OpenET's ${MOST_OPENET_SITES} calls an hour; name fewer "sites"`,
    );
  }
  const { start = OPENET_START, end } = wellsSection.of(context.job);
  const latest = sites.reduce((most, { times }) => Math.max(most, times.at(-1) ?? most), 0);
  const [first, last] = [start.slice(0, 7), end?.slice(0, 7) ?? monthName(monthOf(latest))];
  if (calls > 0 && last < first) {
    throw new InputError(`wells: the levels end before ${first}, where OpenET's months start; set "start" and "end"`);
  }
  const done = (await siteEt.find(context)) ?? [];
  for (let asked = 0; done.length < sites.length && (asked === 0 || context.timeLeftMs() > CALL_MS); ) {
    const { longitude, latitude } = sites[done.length];
    if (isAsked[done.length]) {
      const byName = await monthlyEt(context, { point: [longitude, latitude] }, first, last);
      done.push(etSeries(Array.from(byName, ([name, et]) => [monthOf(Date.parse(`${name}-01`)), et])));
      asked++;
    } else done.push(NO_ET);
  }
  await siteEt.put(context, done);
  return done.length < sites.length ? AGAIN : undefined;
}

export function warnOfMissingEt(context: Context, { sites }: Measurements, et: EtSeries[]): void {
  const codes = sites.filter((_, i) => et[i].months.length === 0).map(({ code }) => code);
  if (codes.length > 0) context.warn(`wells: there is no ET for ${codes.length} of the sites (${listSome(codes)}).`);
}
