/** Zones as polygons, and the outputs of a review: points and zones. */
import { DisjointSets } from '../../base/disjoint-sets.js';
import { listSome } from '../../base/errors.js';
import { roundTo } from '../../base/round.js';
import { type Field, type OutputFeature, publishFeatures, publishTable } from '../../engine/publish.js';
import { TaskValues } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { type Crs, transformer } from '../../raster/crs.js';
import { CellSet, NORTH, WEST } from '../../vector/cell-set.js';
import { Outliner, polygonOf } from '../../vector/outline.js';
import { demFrame } from '../dem/index.js';
import { moveLine, openGround, Zones } from './ground.js';
import { allSites, batchCount, isStudied, type Site } from './sites.js';
import { CELL_M, SIDES, type Zone } from './zone.js';

/** One side of a zone, or all of one that could not be split. */
export interface Shape {
  side: (typeof SIDES)[number];
  areaM2: number;
  /** In the DEM's CRS, the largest first. */
  parts: Float64Array[][];
}

const batchShapes = new TaskValues<[id: string, shapes: Shape[]][]>('impacts/shapes');

/** The 4-connected groups of some cells of a zone, the largest first. */
function polygonsOfCells({ grid }: Zone, cells: readonly number[]): Float64Array[][] {
  const set = new CellSet();
  set.reset(cells.length);
  const groups = new DisjointSets(cells.length);
  for (const [i, cell] of cells.entries()) {
    set.addRun(Math.floor(cell / grid.width), cell % grid.width, 1);
    for (const side of [WEST, NORTH])
      if (set.neighbours[4 * i + side] >= 0) groups.join(i, set.neighbours[4 * i + side]);
  }
  const labels = Int32Array.from(cells, (_, i) => groups.find(i));
  const members = new Map<number, number[]>();
  for (const [i, label] of labels.entries()) members.get(label)?.push(i) ?? members.set(label, [i]);
  const outliner = new Outliner();
  for (const group of [...members.values()].sort((a, b) => b.length - a.length)) {
    const starts = group.filter((i) => set.neighbours[4 * i + NORTH] < 0);
    outliner.add(set, labels, group[0], group[0] + 1, starts);
  }
  const outlines = outliner.finish();
  return Array.from({ length: outliner.count }, (_, index) => polygonOf(outlines, index, grid));
}

export async function traceZones(context: Context, sites: Site[], batch: number): Promise<void> {
  const ground = await openGround(context);
  const zones = new Zones(context, ground);
  const traced: [string, Shape[]][] = [];
  for (const site of sites) {
    const zone = await zones.of(site);
    const toDem = await transformer(zone.grid.crs as Crs, ground.crs);
    const shapes = SIDES.map((side, code) => {
      const cells = zone.cells.filter((_, i) => zone.sides[i] === code);
      const parts = polygonsOfCells(zone, cells).map((rings) => rings.map((ring) => moveLine(ring, toDem)));
      return { side, areaM2: cells.length * CELL_M ** 2, parts };
    });
    traced.push([site.id, shapes.filter(({ areaM2 }) => areaM2 > 0)]);
  }
  await batchShapes.put(context, batch, traced);
}

/** By the id of each studied point. */
export async function readShapes(context: Context): Promise<Map<string, Shape[]>> {
  const shapes = new Map<string, Shape[]>();
  for await (const batch of batchShapes.all(context, await batchCount.get(context))) {
    for (const [id, own] of batch) shapes.set(id, own);
  }
  return shapes;
}

const text = (name: string): Field => ({ name, type: 'text' });
const POINT_FIELDS: Field[] = [
  ...['id', 'status', 'name'].map(text),
  { name: 'longitude', type: 'real' },
  { name: 'latitude', type: 'real' },
  text('date'),
  { name: 'waterway_distance', type: 'real', short: 'water_dist' },
  text('flag'),
  { name: 'dropped', type: 'integer' },
  text('drawn_for'),
  { name: 'zone_area', type: 'real' },
];
const ZONE_FIELDS: Field[] = [...['id', 'status', 'side'].map(text), { name: 'area', type: 'real' }];

export async function publishSites(context: Context): Promise<void> {
  const { crs } = (await demFrame.tiles(context)).grid;
  const sites = await allSites.get(context);
  const shapes = await readShapes(context);
  const points = sites.map((site) => ({
    values: [
      ...[site.id, site.status, site.name, roundTo(site.longitude, 8), roundTo(site.latitude, 8), site.day],
      ...[roundTo(site.waterwayM, 1), site.flag, Number(site.dropped), site.damId],
      shapes.get(site.id)?.reduce((sum, { areaM2 }) => sum + areaM2, 0),
    ],
    geometry: Float64Array.of(site.x, site.y),
  }));
  const [columns, rows] = [POINT_FIELDS.map(({ name }) => name), points.map(({ values }) => values)];
  await publishTable(context, 'impacts/points.csv', columns, rows);
  await publishFeatures(context, 'impacts/points', { geometry: 'Point', crs, fields: POINT_FIELDS }, () => points);
  const zonesOf = ({ id, status }: Site): OutputFeature[] =>
    (shapes.get(id) ?? []).map(({ side, areaM2, parts }) => ({ values: [id, status, side, areaM2], geometry: parts }));
  await publishFeatures(context, 'impacts/zones', { geometry: 'Polygon', crs, fields: ZONE_FIELDS }, () =>
    sites.flatMap(zonesOf),
  );
  const empty = sites.filter((site) => isStudied(site) && !shapes.get(site.id)?.length).map(({ id }) => id);
  if (empty.length > 0) {
    context.warn(`These points have no zone, since the DEM has no height for their 10 m cell: ${listSome(empty)}.`);
  }
}
