/** What can be clicked on the map, and the table rows that hold its figures. */
import type { MapGrid } from '../../lib/report/data.js';
import { degreesOf } from '../map/degrees.js';
import type { Spot } from '../map/map-view.js';
import type { MapPoint } from '../map/painters.js';
import { numberOf } from './columns.js';
import type { Row, RunFiles } from './files.js';
import type { MapLayer } from './layers.js';

export interface Feature {
  title: string;
  table: string;
  row: Row;
}

export interface Site extends MapPoint, Feature {}

const DAMS = 'dams/dams.csv';
const PONDS = 'ponds/ponds.csv';

/** Tables of points, with the products whose layers show them. */
const POINTS = [
  { table: DAMS, noun: 'Dam', products: ['dams', 'ponds', 'groundwater'] },
  { table: 'wells/sites.csv', noun: 'Well', products: ['wells'] },
  { table: 'layers/wells.csv', noun: 'Well', products: ['layers'] },
  { table: 'impacts/points.csv', noun: 'Point', products: ['impacts'] },
];

const AREAS = [
  { raster: 'ponds/id.tif', table: PONDS, column: 'dam_id', noun: 'Pond' },
  { raster: 'depressions/regions.tif', table: 'depressions/regions.csv', column: 'region_id', noun: 'Region' },
  { raster: 'depressions/id.tif', table: 'depressions/depressions.csv', column: 'id', noun: 'Depression' },
  { raster: 'mounts/id.tif', table: 'mounts/mounts.csv', column: 'id', noun: 'Mount' },
];

export const STUDY_GROUPS = ['Dam', 'Control', 'Left out', 'Flagged dam'];

/** The place of one of a dam study's points among `STUDY_GROUPS`. */
export function studyGroup({ status, flag, dropped }: Row, leftOut = dropped === '1'): number {
  return leftOut ? 2 : status === 'control' ? 1 : flag ? 3 : 0;
}

/** How many pixels a click may miss by. */
const REACH = 7;

/** The rows of a table that have a position, placed on a grid. */
export async function readSites(files: RunFiles, table: string, grid: MapGrid, noun: string): Promise<Site[]> {
  const { columns, rows } = await files.table(table);
  const named = (name: string): string | undefined => columns.find((column) => column.toLowerCase() === name);
  const degrees = named('longitude') ? await degreesOf(grid) : undefined;
  const [east = '', north = ''] = degrees ? [named('longitude'), named('latitude')] : [named('x'), named('y')];
  return rows.flatMap((row) => {
    const position = [numberOf(row[east]), numberOf(row[north])];
    const [x, y] = degrees?.toGrid(position) ?? position;
    const layer = row.LAYER ? `, layer ${row.LAYER}` : '';
    return Number.isFinite(x + y) ? [{ x, y, group: 0, table, row, title: `${noun} ${row[columns[0]]}${layer}` }] : [];
  });
}

/** The points that go with a product's layers, and the names of their groups. */
export async function sitesOf(
  files: RunFiles,
  product: string,
  grid: MapGrid,
): Promise<{ sites: Site[]; groups: string[] }> {
  const kind = POINTS.find(({ table, products }) => products.includes(product) && files.find(table));
  if (!kind) return { sites: [], groups: [] };
  const sites = await readSites(files, kind.table, grid, kind.noun);
  if (product !== 'impacts') return { sites, groups: sites.length > 0 ? [kind.noun] : [] };
  return {
    sites: sites.map((site) => ({ ...site, group: studyGroup(site.row), label: site.row.id })),
    groups: STUDY_GROUPS,
  };
}

/** Where a table's row is on the map: the product whose layer shows it, and how to know its point. */
export function locatorOf(table: string): { product: string; isAt(site: Site, row: Row): boolean } | undefined {
  if (table === PONDS) return { product: 'ponds', isAt: (site, row) => site.row.dam_id === row.dam_id };
  const kind = POINTS.find((each) => each.table === table);
  return kind && { product: kind.products[0], isAt: (site, row) => site.row === row };
}

/** The sites at the nearest place within reach. A well has a row for each layer. */
export function sitesAt(sites: Site[], { x, y, pixelWidth }: Spot): Site[] {
  const gap = (site: Site): number => Math.hypot(site.x - x, site.y - y);
  const least = sites.reduce((best, site) => Math.min(best, gap(site)), REACH * pixelWidth);
  return sites.filter((site) => gap(site) === least);
}

/** What lies at a spot. Only features of the product on show are caught by a near miss. */
export async function featuresAt(files: RunFiles, layer: MapLayer, sites: Site[], spot: Spot): Promise<Feature[]> {
  const { product, raster: shown = '' } = layer;
  const atPlace = sitesAt(sites, spot);
  const inLayer = atPlace.filter(({ row }) => shown.endsWith(`/layer-${row.LAYER}.tif`));
  const near = inLayer.length > 0 ? inLayer : atPlace;
  const dam = near[0]?.table === DAMS ? near[0].row.dam_id : undefined;
  const areas = await Promise.all(
    AREAS.map(async ({ raster, table, column, noun }): Promise<Feature[]> => {
      const ids = files.raster(raster);
      if (!ids || !files.find(table)) return [];
      const reach = table.startsWith(`${product}/`) ? REACH : 0;
      const id = await files.cog(ids).valueAt(spot.x, spot.y, spot.pixelWidth, reach);
      const row = table === PONDS ? await pondRow(files, id, dam) : id > 0 && (await files.rowWith(table, column, id));
      return row ? [{ title: `${noun} ${row[column]}`, table, row }] : [];
    }),
  );
  const onShow = ({ table }: Feature): number => Number(table.startsWith(`${product}/`));
  return [...near, ...areas.flat()].sort((a, b) => onShow(b) - onShow(a));
}

/** The pond of a dam that was clicked, or else of the dam that has this number in the raster. */
async function pondRow(files: RunFiles, number: number, clicked?: string): Promise<Row | undefined> {
  const dam = clicked ?? (number > 0 ? (await files.rowWith(DAMS, 'raster_id', number))?.dam_id : undefined);
  return dam === undefined ? undefined : (await files.table(PONDS)).rows.find((row) => row.dam_id === dam);
}
