/** Measures of lines that are in a grid's CRS. A line is a flat array, [x, y, x, y, …]. */
import { cellSize, type Grid } from '../../raster/grid.js';
import { type Geometry, linesOf } from '../../vector/index.js';

/** The lines of a geometry that have at least one segment. */
export function flatLines(geometry: Geometry | null): Float64Array[] {
  return linesOf(geometry).flatMap((line) => (line.length < 2 ? [] : [Float64Array.from(line.flat())]));
}

/** Metres on the ground for one unit of x and one of y, at a northing or latitude. */
export function groundScale(grid: Grid, y: number): [x: number, y: number] {
  if (!grid.crs?.geographic) {
    const metres = grid.crs?.metresPerUnit ?? 1;
    return [metres, metres];
  }
  const { widthM, heightM } = cellSize(grid, (grid.north - y) / grid.cellHeight - 0.5);
  return [widthM / grid.cellWidth, heightM / grid.cellHeight];
}

export function distanceM(grid: Grid, x0: number, y0: number, x1: number, y1: number): number {
  const [scaleX, scaleY] = groundScale(grid, (y0 + y1) / 2);
  return Math.hypot((x1 - x0) * scaleX, (y1 - y0) * scaleY);
}

/** The distance of each vertex from the line's start. The last is the line's length. */
export function stationsM(grid: Grid, line: Float64Array): Float64Array {
  const stations = new Float64Array(line.length / 2);
  for (let i = 1; i < stations.length; i++) {
    stations[i] = stations[i - 1] + distanceM(grid, line[2 * i - 2], line[2 * i - 1], line[2 * i], line[2 * i + 1]);
  }
  return stations;
}

/** The first index from `start` up to `end` whose value is at least `value`, or `end`. Values must not fall. */
export function firstAtLeast(values: ArrayLike<number>, value: number, start = 0, end = values.length): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The point `stationM` along a line of two or more vertices, held to its ends. */
export function pointAlong(line: Float64Array, stations: Float64Array, stationM: number): [x: number, y: number] {
  const to = firstAtLeast(stations, stationM, 1, stations.length - 1);
  const share = Math.max(0, Math.min(1, (stationM - stations[to - 1]) / (stations[to] - stations[to - 1]) || 0));
  const at = 2 * (to - 1);
  return [line[at] + share * (line[at + 2] - line[at]), line[at + 1] + share * (line[at + 3] - line[at + 1])];
}
