/** The first step: reads the dams, checks them against the waterways, and reads or draws the controls. */

import { isoDay } from '../../base/days.js';
import { InputError, listSome } from '../../base/errors.js';
import { publishFeatures } from '../../engine/publish.js';
import type { Context } from '../../engine/step.js';
import { transformer, WGS84 } from '../../raster/crs.js';
import { cellAt, type Grid, gridBounds } from '../../raster/grid.js';
import { readPoints } from '../../table/index.js';
import { flatLines, readLines, traceStems } from '../dams/index.js';
import { readStreamNetwork } from '../drainage/index.js';
import { drawControls, type Point, PointIndex } from './controls.js';
import { openGround } from './ground.js';
import { type ImpactsOptions, impactsSection } from './options.js';
import { isStudied, type Site, storeSites } from './sites.js';
import { Waterways } from './waterways.js';

const DATE = ['date', 'survey_date', 'dam_date', 'observed_on', 'event_date', 'datetime'];
const NAME = ['dam_id', 'name', 'site', 'site_id', 'id'];

type Given = Point & Pick<Site, 'name' | 'day'> & { damId?: string };

async function readGiven(context: Context, grid: Grid, location: string, needsDates: boolean): Promise<Given[]> {
  const options = impactsSection.of(context.job);
  const { table, rows, x, y } = await readPoints(context, location, {
    ...options,
    section: 'impacts',
    target: grid.crs,
    bounds: gridBounds(grid),
  });
  if (rows.length === 0) throw new InputError(`${table.name}: the file has no points`);
  const [dateColumn, nameColumn] = [table.find(DATE), table.find(NAME)];
  const undated = needsDates && options.date === undefined;
  if (undated && !dateColumn) table.lacks('column "date", and the job has no "impacts.date"');
  return rows.map((row, i) => {
    const time = row.date(dateColumn);
    if (undated && Number.isNaN(time)) row.fail('the date is missing; fill it in, or set "impacts.date"', dateColumn);
    return {
      x: x[i],
      y: y[i],
      name: row.text(nameColumn),
      day: Number.isNaN(time) ? (options.date ?? '') : isoDay(time),
    };
  });
}

async function findWaterways(context: Context, grid: Grid): Promise<Waterways> {
  const options = impactsSection.of(context.job);
  let lines: Float64Array[];
  if (options.waterways) {
    const within = { bounds: gridBounds(grid), crs: grid.crs };
    const layer = await readLines(context, grid, options.waterways, { ...options, section: 'impacts', within });
    lines = layer.features.flatMap(({ geometry }) => flatLines(geometry));
    if (lines.length === 0) context.warn(`${layer.name}: none of its lines is on the DEM.`);
  } else lines = traceStems(grid, await readStreamNetwork(context)).map(({ line }) => line);
  await publishFeatures(
    context,
    'impacts/waterways',
    { geometry: 'LineString', crs: grid.crs, fields: [{ name: 'id', type: 'integer' }] },
    () => lines.map((geometry, i) => ({ values: [i + 1], geometry })),
  );
  return new Waterways(grid, lines);
}

function dropDams(dams: Site[], { drop = [], dams: location, reviewOnly }: ImpactsOptions): void {
  const ids = new Set(drop === 'flagged' ? dams.filter(({ flag }) => flag).map(({ id }) => id) : drop);
  for (const dam of dams) dam.dropped = ids.delete(dam.id);
  if (ids.size > 0) {
    throw new InputError(`"impacts.drop" names ${listSome([...ids])}, but ${location} ends at P${dams.length}`);
  }
  if (!reviewOnly && !dams.some(isStudied)) {
    throw new InputError(`${location}: no dam is left to study, since each is dropped or off the DEM`);
  }
}

function warnOfFlags(context: Context, sites: readonly Site[]): void {
  const { waterwayDistance, controlMinDistance } = impactsSection.of(context.job);
  const meanings = {
    off_dem: 'These points are off the DEM, and are not measured',
    far_from_waterway: `These points are over ${waterwayDistance} m from a waterway, and are kept (see "impacts.drop")`,
    near_dam: `These controls are within ${controlMinDistance} m of a dam, and are kept`,
  };
  for (const [flag, meaning] of Object.entries(meanings)) {
    const ids = sites.filter((site) => site.flag === flag && !site.dropped).map(({ id }) => id);
    if (ids.length > 0) context.warn(`${meaning}: ${listSome(ids)}.`);
  }
}

export async function reviewSites(context: Context): Promise<void> {
  const options = impactsSection.of(context.job);
  const ground = await openGround(context);
  const { grid } = ground;
  const givenDams = await readGiven(context, grid, options.dams, !options.reviewOnly);
  const waterways = await findWaterways(context, grid);
  const everyDam = new PointIndex(grid, givenDams);
  const toDegrees = await transformer(ground.crs, WGS84);

  const hasGround = async ({ x, y }: Point): Promise<boolean> => {
    const [col, row] = cellAt(grid, x, y);
    return !Number.isNaN((await ground.read({ col, row, width: 1, height: 1 }))[0]);
  };
  const check = async (points: readonly Given[], status: Site['status']): Promise<Site[]> => {
    const sites: Site[] = [];
    // From north to south, so that each of the DEM's tiles is read about once.
    for (const i of [...points.keys()].sort((a, b) => points[b].y - points[a].y)) {
      const point = points[i];
      const spot = waterways.nearest(point.x, point.y);
      const waterwayM = spot?.distanceM ?? Number.NaN;
      let flag: Site['flag'] = waterwayM <= options.waterwayDistance + 1e-6 ? '' : 'far_from_waterway';
      if (status === 'control' && everyDam.nearerThan(point, options.controlMinDistance).length > 0) flag = 'near_dam';
      if (!(await hasGround(point))) flag = 'off_dem';
      const [longitude, latitude] = toDegrees(point.x, point.y);
      const id = `${status === 'dam' ? 'P' : 'N'}${i + 1}`;
      sites[i] = { damId: '', ...point, id, status, longitude, latitude, waterwayM, flag, dropped: false };
      if (spot && waterwayM <= options.radius) {
        sites[i].course = { line: waterways.courseThrough(spot, options.radius), directed: !options.waterways };
      }
    }
    return sites;
  };
  const dams = await check(givenDams, 'dam');
  dropDams(dams, options);

  const readControls = async (location: string): Promise<Given[]> =>
    (await readGiven(context, grid, location, false)).map((control) => ({
      ...control,
      day: control.day || givenDams[everyDam.nearest(control) ?? 0].day,
    }));
  const drawAll = async (): Promise<Given[]> => {
    const { controlMinDistance: minM, controlMaxDistance: maxM, radius, seed } = options;
    const studied = dams.map((dam, i) => ({ ...dam, number: i + 1 })).filter(isStudied);
    const rules = { minM, maxM, apartM: 2 * radius, seed, hasGround };
    const drawn = await drawControls(grid, waterways, { dams: studied, everyDam }, rules);
    const lacking = studied.filter((_, i) => !drawn[i]).map(({ id }) => id);
    if (lacking.length > 0) {
      context.warn(
        `No control was drawn for ${listSome(lacking)}: no free waterway lies ${minM} m from every dam and within ` +
          `${maxM} m. Raise "impacts.controlMaxDistance", or give "impacts.controls".`,
      );
    }
    return drawn.flatMap((place, i) =>
      place ? { ...place, name: '', day: studied[i].day, damId: studied[i].id } : [],
    );
  };
  const controls = await check(options.controls ? await readControls(options.controls) : await drawAll(), 'control');
  warnOfFlags(context, [...dams, ...controls]);
  await storeSites(context, [...dams, ...controls]);
}
