import { InputError, listSome } from '../../base/errors.js';
import { bytesOf } from '../../base/pack.js';
import { mapLimited } from '../../base/prefetch.js';
import { open } from '../../base/source.js';
import { publishTable } from '../../engine/publish.js';
import { RunValue, TaskValues } from '../../engine/scratch.js';
import type { Context, Step } from '../../engine/step.js';
import { type Hdf5Dataset, hdf5Header } from '../../raster/netcdf/write-hdf5.js';
import { fetchDaymet, type Range } from '../../sources/daymet.js';
import { dayOfYear, describeDays, formatDay, yearOf } from './calendar.js';
import { pasteFile } from './daymet-file.js';
import { convertWeather, DAY_S, DAYMET_VARIABLES, FORCINGS, type Weather } from './forcing.js';
import { centresOf, DAYMET_PROJECTION } from './lattice.js';
import { makeSchedule, type Schedule } from './schedule.js';

export const schedule = new RunValue<Schedule>('climate/schedule');
/** For each day, the regional mean of each of FORCINGS. */
export const dailyMeans = new RunValue<number[][]>('climate/daily');
const batchMeans = new TaskValues<number[][]>('climate/means');
const valuesKey = (batch: number): string => `climate/values/${batch}`;
const scheduleOf = (context: Context): Promise<Schedule> => context.cached('schedule', () => schedule.get(context));

async function plan(context: Context): Promise<void> {
  const planned = await makeSchedule(context);
  if (planned.dropped.length > 0) {
    context.warn(
      `Daymet leaves out 31 December in leap years, so these days are missing from the climate outputs: ${listSome(planned.dropped.map(formatDay), 20)}. All other days keep their true dates.`,
    );
  }
  await schedule.put(context, planned);
}

async function readWeather(context: Context, { lattice, from }: Schedule, days: number[]): Promise<Weather> {
  const blank = (): Float32Array => new Float32Array(days.length * lattice.x.count * lattice.y.count).fill(Number.NaN);
  const weather = Object.fromEntries(DAYMET_VARIABLES.map((name) => [name, blank()])) as Weather;
  const [firstDay, lastDay] = [days[0], days[days.length - 1]];
  if ('files' in from) {
    for (const { location, first, last } of from.files) {
      if (first <= lastDay && last >= firstDay) await pasteFile(await open(context, location), weather, days, lattice);
    }
    return weather;
  }
  const subset = { ...from, days: [dayOfYear(firstDay), dayOfYear(lastDay)] as Range };
  const download = (variable: keyof Weather): Promise<void> =>
    fetchDaymet(context, { area: from.area, variable, year: yearOf(firstDay) }, subset, async (source) => {
      const values = blank();
      const got = await pasteFile(source, { [variable]: values }, days, lattice);
      const sameCells = got.x.count === lattice.x.count && got.y.count === lattice.y.count;
      if (!got.variables.includes(variable) || got.days.join() !== days.join() || !sameCells) {
        throw new Error('it holds other days or cells than were asked for');
      }
      weather[variable] = values;
    });
  await mapLimited(DAYMET_VARIABLES, download, 2);
  return weather;
}

async function convert(context: Context, batch: number): Promise<void> {
  const planned = await scheduleOf(context);
  const days = planned.batches[batch];
  const { values, means, hasGaps } = convertWeather(await readWeather(context, planned, days), days.length);
  const empty = FORCINGS.find((_, forcing) => means.every((day) => Number.isNaN(day[forcing])));
  if (empty) {
    throw new InputError(
      `Daymet gives no ${empty.group} for any cell of the region on ${describeDays(days).join(', ')}; it is all water, or the files cover other ground`,
    );
  }
  if (hasGaps) {
    context.warn(
      'Some Daymet cells have no value, as over water or outside the files. They are NaN in climate/forcing.h5 and left out of the means.',
    );
  }
  await context.scratch.put(valuesKey(batch), bytesOf(values));
  await batchMeans.put(context, batch, means);
}

/** The file's values are its three axes, then the batches just as they were stored. */
async function writeForcing({ scratch, results }: Context, { lattice, batches }: Schedule): Promise<void> {
  const days = batches.flat();
  const axes = [
    { name: 'x [m]', type: 'float64', values: centresOf(lattice.x) },
    { name: 'y [m]', type: 'float64', values: centresOf(lattice.y) },
    { name: 'time [s]', type: 'int32', values: Int32Array.from(days, (day) => (day - days[0]) * DAY_S) },
  ] as const;
  let offset = 0;
  const place = (dataset: Omit<Hdf5Dataset, 'offset'>, bytes: number): Hdf5Dataset => {
    offset += bytes;
    return { ...dataset, offset: offset - bytes };
  };
  const coordinates = axes.map(({ name, type, values }) =>
    place({ name, type, shape: [values.length] }, values.byteLength),
  );
  const groups = FORCINGS.map(({ group }) => ({ name: group, members: [] as Hdf5Dataset[] }));
  const shape = [lattice.y.count, lattice.x.count];
  const dayBytes = 4 * shape[0] * shape[1];
  for (const batch of batches) {
    for (const { members } of groups) {
      for (const _ of batch) members.push(place({ name: `${members.length}`, type: 'float32', shape }, dayBytes));
    }
  }
  const attributes = { 'origin date': formatDay(days[0]), crs: DAYMET_PROJECTION };
  await results.join('climate/forcing.h5', [
    hdf5Header({ attributes, members: [...coordinates, ...groups] }),
    ...axes.map(({ values }) => bytesOf(values)),
    ...batches.map(({ length }, batch) => ({
      store: scratch,
      key: valuesKey(batch),
      offset: 0,
      length: length * groups.length * dayBytes,
    })),
  ]);
}

async function publish(context: Context): Promise<void> {
  const planned = await scheduleOf(context);
  await writeForcing(context, planned);
  const means: number[][] = [];
  for await (const batch of batchMeans.all(context, planned.batches.length)) means.push(...batch);
  const rows = planned.batches
    .flat()
    .map((day, i) => [formatDay(day), ...means[i].map((mean) => Number(mean.toFixed(5)))]);
  await publishTable(context, 'climate/daily.csv', ['date', ...FORCINGS.map(({ column }) => column)], rows);
  await dailyMeans.put(context, means);
}

export const climateSteps: Step[] = [
  { name: 'climate.plan', title: 'Climate: find cells and days', run: plan },
  {
    name: 'climate.convert',
    title: 'Climate: convert days',
    tasks: async (context) => (await scheduleOf(context)).batches.length,
    run: convert,
  },
  { name: 'climate.publish', title: 'Climate: write the forcing', run: publish },
];
