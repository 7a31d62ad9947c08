/** The USGS 3D Elevation Program's seamless DEM: 1/3 arc-second COGs of one square degree each. */
import { InputError } from '../base/errors.js';
import type { Opener } from '../base/source.js';
import type { Bounds } from '../raster/crs.js';
import { cachedSource } from './cached-source.js';
import { type HttpHost, type Service, serviceUrl } from './http.js';

const THREE_DEP: Service = { name: '3DEP', url: 'https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation' };
const MAX_TILES = 400;

/** Tiles are named for their north-west corner. */
function tileName(west: number, north: number): string {
  const digits = (degrees: number, count: number): string => String(Math.abs(degrees)).padStart(count, '0');
  return `${north < 0 ? 's' : 'n'}${digits(north, 2)}${west < 0 ? 'w' : 'e'}${digits(west, 3)}`;
}

/** The tiles under a box of longitudes and latitudes, from the north-west. Those at sea or abroad do not exist. */
export function threeDepTiles([west, south, east, north]: Bounds): { name: string; url: string }[] {
  const base = serviceUrl(THREE_DEP);
  const count = (Math.ceil(east) - Math.floor(west)) * (Math.ceil(north) - Math.floor(south));
  if (!(count <= MAX_TILES)) {
    throw new InputError(
      `the region spans ${count} square degrees, over the limit of ${MAX_TILES} for 3DEP; run it as a batch of watersheds`,
    );
  }
  const tiles = [];
  for (let top = Math.ceil(north); top > south; top--) {
    for (let left = Math.floor(west); left < east; left++) {
      const name = tileName(left, top);
      tiles.push({ name, url: `${base}/13/TIFF/current/${name}/USGS_13_${name}.tif` });
    }
  }
  return tiles;
}

/**
 * Opens tiles so that what is read of them is kept for later runs. Where tasks have a time limit they run in the
 * cloud, and there a copy of a public bucket would cost more than it saves.
 */
export function threeDepOpener(host: HttpHost & Opener): Opener {
  return {
    async find(url) {
      const source = await host.find(url);
      return source && host.timeLeftMs() === Number.POSITIVE_INFINITY
        ? cachedSource(host.cache, THREE_DEP.name, source)
        : source;
    },
  };
}
