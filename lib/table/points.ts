/** Positions from a table's columns, or from a vector file's points. */
import { InputError, quote } from '../base/errors.js';
import { jobKey, type Reader } from '../files/reader.js';
import { type Bounds, type Crs, parseCrs, type Transform, transformer, WGS84 } from '../raster/crs.js';
import { type Position, pointsOf } from '../vector/geometry.js';
import type { Column } from './column.js';
import { openTable } from './open.js';
import type { TableOptions } from './options.js';
import type { Row, Table } from './table.js';

const withEndings = (names: string[]): string[] =>
  ['', '_dd', '_deg', '_wgs84', '_nad83', '83'].flatMap((ending) => names.map((name) => name + ending));
const LONGITUDE = [
  ...withEndings(['longitude', 'lon', 'long', 'lng']),
  'decimal_longitude',
  'dec_long_va',
  'dec_long',
  'dec_lon',
];
const LATITUDE = [...withEndings(['latitude', 'lat']), 'decimal_latitude', 'dec_lat_va', 'dec_lat'];
const X = ['x', 'easting', 'point_x', 'x_coord', 'x_coordinate', 'utm_x', 'x_utm', 'utm_e', 'utm_easting', 'east'];
const Y = ['y', 'northing', 'point_y', 'y_coord', 'y_coordinate', 'utm_y', 'y_utm', 'utm_n', 'utm_northing', 'north'];
/** A point as well-known text, which is how GeoPandas, QGIS and PostGIS put one in a table. */
const WKT = ['wkt', 'geometry', 'geom', 'the_geom', 'wkt_geom'];
const WKT_POINT = /^(?:multi)?point ?(?:z?m?) ?\(+ *([-+\d.e]+) +([-+\d.e]+)(?: +[-+\d.e]+){0,2} *\)+$/i;

/** For the `expect` of a table that may hold positions. */
export const POSITION_COLUMNS = [
  [...LONGITUDE, ...X],
  [...LATITUDE, ...Y],
];

export interface PointOptions extends TableOptions {
  /** The CRS to give positions in. With null, which stands for a grid without one, they stay as they are. */
  target: Crs | null;
  /** The section's `crs` key: the CRS of x and y columns, and of a vector file that gives none. */
  crs?: string | number | Crs;
  /** The CRS of those when the key is left out, such as the DEM's. The default is `target`; null says there is none. */
  defaultCrs?: Crs | null;
  swapCoordinates?: boolean;
  /** Names for the position columns, where the job maps them. */
  positionColumns?: { longitude?: string; latitude?: string; x?: string; y?: string };
  /** Where points are expected, in `target`. If none is there but swapped ones would be, that is an error. */
  bounds?: Bounds;
  /** Gives NaN for a row without a position, which is otherwise an error. */
  allowMissing?: boolean;
}

export interface Points {
  /** For looking up columns. */
  table: Table;
  rows: Row[];
  x: Float64Array;
  y: Float64Array;
}

/** Gives rows their positions, one at a time, for tables too large to hold. */
export interface Locator {
  /** In the target CRS. */
  locate(row: Row): Position;
  /** Where the row would be with its coordinates the other way round; NaN if nowhere. */
  locateSwapped(row: Row): Position;
}

const NOWHERE: Position = [Number.NaN, Number.NaN];

function findColumns(
  table: Table,
  options: PointOptions,
  hasCrs: boolean,
): { columns: Column[]; degrees: boolean } | undefined {
  const { longitude, latitude, x, y } = options.positionColumns ?? {};
  const find = (mapped: string | undefined, aliases: string[]) => (mapped ? table.column(mapped) : table.find(aliases));
  const pairs = [
    { degrees: true, find: () => [find(longitude, LONGITUDE), find(latitude, LATITUDE)] },
    { degrees: false, find: () => [find(x, X), find(y, Y)] },
  ];
  const prefersXy = x || y || (!longitude && !latitude && (options.crs !== undefined || !hasCrs));
  for (const pair of prefersXy ? pairs.reverse() : pairs) {
    const [first, second] = pair.find();
    if (first && second) return { columns: [first, second], degrees: pair.degrees };
  }
  return undefined;
}

function readWkt(row: Row, column: Column): Position {
  const text = row.text(column);
  if (text === '' || /^point( z)? empty$/i.test(text)) return NOWHERE;
  const [, x, y] = WKT_POINT.exec(text)?.map(Number) ?? [];
  return Number.isFinite(x + y)
    ? [x, y]
    : row.fail(`expected a point such as "POINT (1 2)", found ${quote(text)}`, column);
}

/** Undefined if the table has neither geometry nor columns that give a position. */
export async function findLocator(reader: Reader, table: Table, options: PointOptions): Promise<Locator | undefined> {
  const { target, crs: given, swapCoordinates } = options;
  const [crsKey, swapKey] = [jobKey(options, 'crs'), jobKey(options, 'swapCoordinates')];
  const stated = given === undefined || typeof given === 'object' ? given : await parseCrs(given, crsKey);
  const fallback = options.defaultCrs === undefined ? target : options.defaultCrs;
  const pair = table.sheet.crs ? undefined : findColumns(table, options, target !== null);
  const wkt = pair || table.sheet.crs ? undefined : table.find(WKT);
  if (!pair && !wkt && !table.sheet.crs) return undefined;
  const own = pair?.degrees ? WGS84 : await table.sheet.crs?.();
  const from = own ?? stated ?? fallback;
  if (!from && target) {
    throw new InputError(
      `${table.name}: the CRS of its ${pair ? 'x and y columns' : 'points'} is unknown; set ${crsKey}`,
    );
  }
  if (!target && from?.geographic) {
    throw new InputError(
      `${table.name}: positions are in degrees, but the grid has no CRS; give x and y in the grid's units`,
    );
  }
  if (!pair && !own && !stated && from) {
    reader.warn?.(
      `${table.name}: the file gives no CRS, so its points were taken to be in ${from.name}. If they are not, set ${crsKey}.`,
    );
  }
  const transform: Transform = from && target ? await transformer(from, target) : (x, y) => [x, y];
  const read = (row: Row): Position => {
    if (pair) {
      const [x, y] = pair.columns;
      return from?.geographic ? [row.degrees(x), row.degrees(y)] : [row.number(x), row.number(y)];
    }
    if (wkt) return readWkt(row, wkt);
    const points = pointsOf(row.geometry ?? null);
    if (points.length === 1 || !row.geometry) return points[0] ?? NOWHERE;
    return row.fail(
      `expected one point, found ${points.length > 1 ? `${points.length} in a` : 'a'} ${row.geometry.type}`,
    );
  };
  const isOnGlobe = (x: number, y: number): boolean =>
    !from?.geographic || (x >= -180 && x <= 360 && Math.abs(y) <= 90);
  const project = (x: number, y: number): Position => {
    if (!isOnGlobe(x, y)) return NOWHERE;
    // Longitudes from 0 to 360 are brought back, unless the grid itself runs that way.
    const wraps = from?.geographic && x > 180 && !(target?.geographic && (options.bounds?.[2] ?? 0) > 180);
    return transform(wraps ? x - 360 : x, y);
  };
  const explain = (x: number, y: number): string => {
    if (isOnGlobe(x, y)) return `(${x}, ${y}) in ${from?.name} has no place in ${target?.name}`;
    const fault = `longitude ${x}, latitude ${y} is not on the globe`;
    if (!isOnGlobe(y, x)) return `${fault}; projected coordinates need columns x and y, and their CRS in ${crsKey}`;
    return `${fault}; if the two are swapped, set ${swapKey} to ${!swapCoordinates}`;
  };
  return {
    locate(row) {
      const [first, second] = read(row);
      const [x, y] = swapCoordinates ? [second, first] : [first, second];
      if (Number.isNaN(x + y)) {
        return options.allowMissing
          ? NOWHERE
          : row.fail('the position is missing', pair?.columns[Number.isNaN(first) ? 0 : 1]);
      }
      const position = project(x, y);
      return Number.isNaN(position[0]) ? row.fail(explain(x, y)) : position;
    },
    locateSwapped(row) {
      const [x, y] = read(row);
      return Number.isNaN(x + y) ? NOWHERE : project(y, x);
    },
  };
}

/** When no point is where points are expected, looks for the usual causes. */
async function explainMisses({ table, rows, x, y }: Points, locator: Locator, options: PointOptions): Promise<void> {
  const { bounds, target } = options;
  if (!bounds) return;
  const isInside = ([px, py]: Position): boolean =>
    px >= bounds[0] && px <= bounds[2] && py >= bounds[1] && py <= bounds[3];
  if (rows.some((_, i) => isInside([x[i], y[i]]))) return;
  const refuse = (cause: string): never => {
    throw new InputError(`${table.name}: no point is on the grid, but ${cause}`);
  };
  if (options.swapCoordinates === undefined && rows.some((row) => isInside(locator.locateSwapped(row)))) {
    refuse(`some would be if their coordinates were swapped; set ${jobKey(options, 'swapCoordinates')} to true`);
  }
  if (!target) return;
  const [toTarget, toDegrees] = [await transformer(WGS84, target), await transformer(target, WGS84)];
  if (rows.some((_, i) => Math.abs(x[i]) <= 180 && Math.abs(y[i]) <= 90 && isInside(toTarget(x[i], y[i])))) {
    refuse(`some would be if x and y were longitude and latitude; set ${jobKey(options, 'crs')} to "EPSG:4326"`);
  }
  const mirrored = (i: number): Position => {
    const [longitude, latitude] = toDegrees(x[i], y[i]);
    return toTarget(-longitude, latitude);
  };
  if (rows.some((_, i) => isInside(mirrored(i))))
    refuse('some would be if longitudes had the other sign; west is negative');
}

/** Reads every row of a table or a layer of points, with its position in the target CRS. */
export async function readPoints(reader: Reader, location: string, options: PointOptions): Promise<Points> {
  const expect = [
    ...(options.expect ?? []),
    ...POSITION_COLUMNS,
    ...Object.values(options.positionColumns ?? {}).filter(Boolean),
  ];
  const table = await openTable(reader, location, { ...options, expect, geometry: 'Point' });
  const locator =
    (await findLocator(reader, table, options)) ??
    table.lacks('pair of columns "longitude" and "latitude", or "x" and "y"');
  const rows = await table.all();
  const points = { table, rows, x: new Float64Array(rows.length), y: new Float64Array(rows.length) };
  for (const [i, row] of rows.entries()) [points.x[i], points.y[i]] = locator.locate(row);
  await explainMisses(points, locator, options);
  return points;
}
