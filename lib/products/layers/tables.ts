/** Reads the wells and their intervals. Every row that is mended or left out is counted in a warning. */
import { InputError } from '../../base/errors.js';
import type { Context } from '../../engine/step.js';
import { type Grid, gridBounds } from '../../raster/grid.js';
import {
  type Aliases,
  type Column,
  FillTally,
  openTable,
  type Row,
  RowTally,
  readPoints,
  type Table,
} from '../../table/index.js';
import { type Interval, tidyLog } from './intervals.js';
import { type LayersOptions, layersSection, METRES_PER } from './options.js';

const MOST_INTERVALS = 10_000_000;

const ALIASES = {
  API_NUMBER: ['API_NUMBER', 'api', 'api_no', 'api_num', 'well_id', 'well', 'id'],
  SURFACE_ELEV: ['SURFACE_ELEV', 'surface_elevation'],
  BEDROCK_ELEV: ['BEDROCK_ELEV', 'bedrock_elevation'],
  TOP: ['TOP', 'top_depth', 'depth_top', 'depth_from', 'from_depth', 'from'],
  BOTTOM: ['BOTTOM', 'bottom_depth', 'depth_bottom', 'depth_to', 'to_depth', 'to', 'base'],
  TARGET: ['TARGET', 'is_target'],
};
const aliasesOf = ({ columns }: LayersOptions, name: keyof typeof ALIASES): Aliases => columns?.[name] ?? ALIASES[name];

/** Wells with a position, in file order. Elevations are metres, NaN where the table gives none. */
export interface Wells {
  ids: string[];
  /** In the DEM's CRS. */
  xy: Float64Array;
  ground: Float64Array;
  bedrock: Float64Array;
  /** The factor that each was given for no other reason than `depthUnit`, or else 1. */
  presumed: Record<'ground' | 'bedrock', number>;
}

/** How many metres one unit of a column is. */
function metresPer(table: Table, column: Column | undefined, { depthUnit }: LayersOptions): number {
  if (depthUnit) return METRES_PER[depthUnit];
  if (column?.unit === undefined) return 1;
  if (column.metresPerUnit) return column.metresPerUnit;
  throw new InputError(`${table.name}: the unit of "${column?.name}" is not known; set "layers.depthUnit"`);
}

export async function readWells(context: Context, grid: Grid): Promise<Wells> {
  const options = layersSection.of(context.job);
  const { table, rows, x, y } = await readPoints(context, options.wells, {
    ...options,
    section: 'layers',
    expect: [aliasesOf(options, 'API_NUMBER')],
    positionColumns: { longitude: options.columns?.LONGITUDE, latitude: options.columns?.LATITUDE },
    target: grid.crs,
    bounds: gridBounds(grid),
    allowMissing: true,
  });
  const id = table.column(aliasesOf(options, 'API_NUMBER'));
  const [noId, noPlace, repeated, moved] = Array.from({ length: 4 }, () => new RowTally(table));
  const firstRows = new Map<string, number>();
  for (const [i, row] of rows.entries()) {
    const name = row.id(id);
    const first = firstRows.get(name);
    if (name === '') noId.add(row);
    else if (Number.isNaN(x[i])) noPlace.add(row);
    else if (first === undefined) firstRows.set(name, i);
    else (x[first] === x[i] && y[first] === y[i] ? repeated : moved).add(row);
  }
  noId.report(context, 'left out for want of an id');
  noPlace.report(context, 'left out for want of a position');
  repeated.report(context, 'left out for repeating an earlier well');
  moved.report(context, 'left out for giving another position to an earlier well’s id');
  const kept = [...firstRows.values()];
  const elevations = (name: 'SURFACE_ELEV' | 'BEDROCK_ELEV'): [metres: Float64Array, presumed: number] => {
    const mapped = options.columns?.[name];
    const column = mapped ? table.column(mapped) : table.find(ALIASES[name]);
    const metres = column?.metresPerUnit ?? metresPer(table, column, options);
    const filled = new FillTally(table);
    for (const i of kept) filled.check(rows[i].number(column), rows[i]);
    filled.report(context);
    return [Float64Array.from(kept, (i) => rows[i].number(column) * metres), column?.metresPerUnit ? 1 : metres];
  };
  const [ground, groundFactor] = elevations('SURFACE_ELEV');
  const [bedrock, bedrockFactor] = elevations('BEDROCK_ELEV');
  return {
    ids: [...firstRows.keys()],
    xy: Float64Array.from(kept.flatMap((i) => [x[i], y[i]])),
    ground,
    bedrock,
    presumed: { ground: groundFactor, bedrock: bedrockFactor },
  };
}

/** NaN if the cell is empty. */
function readFlag(row: Row, column: Column): number {
  const text = row.text(column);
  if (/^(true|yes|t|y)$/i.test(text)) return 1;
  if (/^(false|no|f|n)$/i.test(text)) return 0;
  const flag = row.number(column);
  return flag === 0 || flag === 1 || Number.isNaN(flag) ? flag : row.fail(`expected 0 or 1, found ${flag}`, column);
}

export type IntervalCounts = Record<'unmatched' | 'incomplete' | 'inverted' | 'repeated' | 'overlapping', number>;

/** Each well's log, sorted by depth and without repeats, in the order of `ids`. */
export async function readLogs(
  context: Context,
  ids: string[],
): Promise<{ logs: Interval[][]; counts: IntervalCounts }> {
  const options = layersSection.of(context.job);
  const expect = (['API_NUMBER', 'TOP', 'BOTTOM', 'TARGET'] as const).map((name) => aliasesOf(options, name));
  const table = await openTable(context, options.intervals, { ...options, section: 'layers', expect });
  const [id, topColumn, bottomColumn, flagColumn] = expect.map((aliases) => table.column(aliases));
  const [topMetres, bottomMetres] = [topColumn, bottomColumn].map((column) => metresPer(table, column, options));
  const [unmatched, incomplete, inverted, repeated, overlapping, flat, raised] = Array.from(
    { length: 7 },
    () => new RowTally(table),
  );
  const byId = new Map(ids.map((name): [string, (Interval & { line: number })[]] => [name, []]));
  let count = 0;
  let stranger: string | undefined;
  await table.each((row) => {
    const log = byId.get(row.id(id));
    if (!log) {
      stranger ??= row.id(id);
      return unmatched.add(row);
    }
    const from = row.number(topColumn) * topMetres;
    const to = row.number(bottomColumn) * bottomMetres;
    const flag = readFlag(row, flagColumn);
    if (Number.isNaN(from + to + flag)) return incomplete.add(row);
    if (from === to) return flat.add(row);
    // A code such as -9999 for an unknown depth would otherwise stretch the interval up to the ground.
    if (from < 0 || to < 0) return raised.add(row);
    if (from > to) inverted.add(row);
    if (++count > MOST_INTERVALS) row.fail('more than 10 million intervals match the wells, which is the limit');
    log.push({ top: Math.min(from, to), bottom: Math.max(from, to), target: flag === 1, line: row.line });
  });
  if (count === 0) {
    const cause =
      stranger === undefined
        ? 'each needs a TARGET, and a TOP and BOTTOM that are depths from 0 down'
        : `ids are compared as text, and there is one such as "${stranger}" here and "${ids[0] ?? ''}" among the wells`;
    throw new InputError(`${table.name}: no interval can be joined to a well; ${cause}`);
  }
  const logs = [...byId.values()].map((log) => {
    const tidy = tidyLog(log);
    for (const interval of tidy.repeated) repeated.add(interval);
    for (const interval of tidy.overlapping) overlapping.add(interval);
    return tidy.kept;
  });
  unmatched.report(context, `left out for matching no well, such as "${stranger}"`);
  incomplete.report(context, 'left out for want of a top, a bottom or a target');
  flat.report(context, 'left out for having no thickness');
  raised.report(context, 'left out for having a negative depth');
  inverted.report(context, 'upside down, so top and bottom were exchanged');
  repeated.report(context, 'left out for repeating an interval');
  overlapping.report(context, 'found to overlap a higher interval; shared depths count once, as target if either is');
  const counts = {
    unmatched: unmatched.count,
    incomplete: incomplete.count + flat.count + raised.count,
    inverted: inverted.count,
    repeated: repeated.count,
    overlapping: overlapping.count,
  };
  return { logs, counts };
}
