import type { MapGrid } from '../../lib/report/data.js';

/** Between longitude and latitude, and a grid's CRS. */
export interface Degrees {
  toGrid(position: number[]): number[];
  fromGrid(position: number[]): number[];
}

/** Undefined if the grid has no CRS. */
export async function degreesOf({ crs }: MapGrid): Promise<Degrees | undefined> {
  if (!crs) return undefined;
  const { default: proj4 } = await import('proj4');
  const { forward, inverse } = proj4('EPSG:4326', crs.proj);
  const tolerant = (move: (position: number[]) => number[]) => (position: number[]) =>
    Number.isFinite(position[0] + position[1]) ? move(position.slice(0, 2)) : [Number.NaN, Number.NaN];
  return { toGrid: tolerant(forward), fromGrid: tolerant(inverse) };
}
