/** Dams from the user's file. */
import { listSome } from '../../base/errors.js';
import { Random } from '../../base/random.js';
import type { Context } from '../../engine/step.js';
import { type Grid, gridBounds } from '../../raster/grid.js';
import { type Column, type Points, type Row, readPoints } from '../../table/index.js';
import type { Dam } from './complexes.js';
import { completeHeights, drawHeights, type Heights, SCENARIOS } from './heights.js';
import type { DamsOptions } from './options.js';

/** A pond's walk stops this far above its dam. */
const TALL_M = 5;

/** `dam_id` must name every dam once. A column `id` is used if it does, since a GIS often fills one with zeros. */
function readIds({ table, rows }: Points): string[] {
  const column = table.find('dam_id');
  if (!column) {
    const plain = table.find('id');
    const ids = rows.map((row) => row.id(plain));
    return !ids.includes('') && new Set(ids).size === ids.length ? ids : rows.map((_, i) => String(i + 1));
  }
  const seen = new Map<string, Row>();
  for (const row of rows) {
    const id = row.id(column);
    if (id === '') row.fail('the id is missing', column);
    if (seen.has(id)) row.fail(`the id "${id}" is used twice; it is also at ${seen.get(id)?.place}`, column);
    seen.set(id, row);
  }
  return [...seen.keys()];
}

function readHeights(row: Row, columns: (Column | undefined)[]): Heights {
  let tallest = 0;
  return columns.map((column) => {
    const height = row.number(column) * (column?.metresPerUnit ?? 1);
    if (height < 0) row.fail(`expected a height of 0 or more, or an empty cell, found ${row.text(column)}`, column);
    if (height < tallest) row.fail(`heights must not fall from lo to hi, found ${height} after ${tallest}`, column);
    tallest = height || tallest;
    return height;
  });
}

/** The dams in file order, and how many of them needed a height drawn. */
export async function readKnownDams(
  context: Context,
  grid: Grid,
  location: string,
  options: DamsOptions,
): Promise<{ dams: Dam[]; drawn: number }> {
  const points = await readPoints(context, location, {
    ...options,
    section: 'dams',
    target: grid.crs,
    bounds: gridBounds(grid),
  });
  const { table, rows } = points;
  const ids = readIds(points);
  const typeColumn = table.find(['type', 'dam_type']);
  const heightColumns = SCENARIOS.map((s) => table.find(s === 'mid' ? ['ht_mid', 'dam_height', 'height'] : `ht_${s}`));
  let drawn = 0;
  const dams = rows.map((row, i): Dam => {
    const word = row.text(typeColumn).toLowerCase();
    const type = word === 'primary' || word === 'secondary' ? word : 'known';
    let heights = readHeights(row, heightColumns);
    if (heights.some(Number.isNaN)) {
      drawn++;
      // Most dams are secondary, and theirs are the lower heights.
      heights = completeHeights(
        heights,
        drawHeights(new Random(options.seed, i), type === 'known' ? 'secondary' : type),
      );
    }
    return { id: ids[i], x: points.x[i], y: points.y[i], type, heights };
  });
  const tall = dams.filter(({ heights }) => heights[1] > TALL_M).map(({ id }) => id);
  if (tall.length > 0) {
    context.warn(
      `${table.name}: heights must be in metres, but these dams are over ${TALL_M} m tall: ${listSome(tall)}.`,
    );
  }
  return { dams, drawn };
}
