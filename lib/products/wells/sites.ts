/** Which sites are analysed, and where they are. */
import type { Context } from '../../engine/step.js';
import { WGS84 } from '../../raster/crs.js';
import { findLocator, openTable, POSITION_COLUMNS, type PointOptions, RowTally } from '../../table/index.js';
import { regionBounds } from '../dem/index.js';
import { demGrid } from '../surface/index.js';
import { wellsSection } from './options.js';

export const SITE_COLUMN = ['SITE_CODE', 'site', 'site_id', 'site_no', 'well_id', 'station_id', 'station', 'well'];

/** WGS 84 degrees, NaN if unknown. */
export interface Site {
  code: string;
  longitude: number;
  latitude: number;
}

/** The sites that measurements have named so far. Codes are text, in any letter case. */
export class SiteList {
  readonly sites: Site[] = [];
  /** Codes that were met but are not wanted. */
  readonly passedOver: string[] = [];
  private readonly indexes = new Map<string, number>();
  private readonly wanted?: Set<string>;

  constructor(wanted?: readonly string[]) {
    this.wanted = wanted && new Set(wanted.map((code) => code.toUpperCase()));
  }

  find(code: string): Site | undefined {
    return this.sites[this.indexes.get(code.toUpperCase()) ?? -1];
  }

  /** The site's index, or −1 if it is not wanted. */
  admit(code: string): number {
    const key = code.toUpperCase();
    let index = this.indexes.get(key);
    if (index === undefined) {
      const isWanted = this.wanted?.has(key) ?? true;
      index = isWanted ? this.sites.push({ code, longitude: Number.NaN, latitude: Number.NaN }) - 1 : -1;
      if (!isWanted) this.passedOver.push(code);
      this.indexes.set(key, index);
    }
    return index;
  }
}

export async function pointOptions(context: Context): Promise<PointOptions> {
  const defaultCrs = (await demGrid(context))?.crs ?? null;
  return { ...wellsSection.of(context.job), section: 'wells', target: WGS84, defaultCrs, allowMissing: true };
}

/** The codes of DWR's stations in the box around the job's region or DEM. */
export async function dwrSitesInRegion(context: Context): Promise<string[]> {
  const bounds = await regionBounds(context);
  if (!bounds) return [];
  const { dwrStations } = await import('../../sources/dwr.js');
  const [west, south, east, north] = bounds;
  return (await dwrStations(context))
    .filter(({ longitude: x, latitude: y }) => x >= west && x <= east && y >= south && y <= north)
    .map(({ site }) => site);
}

/** Gives the sites their stations' positions, in place of any that the measurements gave. */
export async function placeSites(context: Context, stations: string, list: SiteList): Promise<void> {
  if (stations === 'dwr') {
    const { dwrStations } = await import('../../sources/dwr.js');
    const codes = list.sites.map(({ code }) => code);
    for (const { site, ...position } of await dwrStations(context, codes)) {
      if (!Number.isNaN(position.longitude + position.latitude)) Object.assign(list.find(site) ?? {}, position);
    }
    return;
  }
  const options = await pointOptions(context);
  const expect = [SITE_COLUMN, ...POSITION_COLUMNS];
  const table = await openTable(context, stations, { ...options, expect, geometry: 'Point' });
  const column = table.column(SITE_COLUMN);
  const locator =
    (await findLocator(context, table, options)) ??
    table.lacks('pair of columns "longitude" and "latitude", or "x" and "y"');
  const placed = new Set<Site>();
  const moved = new RowTally(table);
  await table.each((row) => {
    const site = list.find(row.id(column));
    if (!site) return;
    const [longitude, latitude] = locator.locate(row);
    if (Number.isNaN(longitude)) return;
    if (!placed.has(site)) placed.add(Object.assign(site, { longitude, latitude }));
    else if (longitude !== site.longitude || latitude !== site.latitude) moved.add(row);
  });
  moved.report(context, 'passed over for giving a site a second position');
}
