import type { Crs } from './crs.js';
import type { Window } from './window.js';

/** A north-up grid. `west` and `north` are its outer corner; they and the cell sizes are in the CRS's units. */
export interface Grid {
  width: number;
  height: number;
  west: number;
  north: number;
  cellWidth: number;
  cellHeight: number;
  /** Null if unknown; units are then metres. */
  crs: Crs | null;
}

/** The size on the ground of the cells of one row. */
export interface CellSize {
  widthM: number;
  heightM: number;
  areaM2: number;
}

export function wholeWindow({ width, height }: Pick<Grid, 'width' | 'height'>): Window {
  return { col: 0, row: 0, width, height };
}

/** Coordinates of a cell's centre. */
export function cellCentre(grid: Grid, col: number, row: number): [x: number, y: number] {
  return [grid.west + (col + 0.5) * grid.cellWidth, grid.north - (row + 0.5) * grid.cellHeight];
}

/** The cell that holds a point. It may be outside the grid. */
export function cellAt(grid: Grid, x: number, y: number): [col: number, row: number] {
  return [Math.floor((x - grid.west) / grid.cellWidth), Math.floor((grid.north - y) / grid.cellHeight)];
}

export function gridBounds(grid: Omit<Grid, 'crs'>): [west: number, south: number, east: number, north: number] {
  return [grid.west, grid.north - grid.height * grid.cellHeight, grid.west + grid.width * grid.cellWidth, grid.north];
}

const RADIANS = Math.PI / 180;

/** In a projected CRS this is the same for every row; in degrees it is measured on the ellipsoid. */
export function cellSize(grid: Grid, row: number): CellSize {
  if (!grid.crs?.geographic) {
    const metres = grid.crs?.metresPerUnit ?? 1;
    const widthM = grid.cellWidth * metres;
    const heightM = grid.cellHeight * metres;
    return { widthM, heightM, areaM2: widthM * heightM };
  }
  const { semiMajorM, flattening } = grid.crs.ellipsoid;
  const eccentricity2 = flattening * (2 - flattening);
  const latitude = (grid.north - (row + 0.5) * grid.cellHeight) * RADIANS;
  const w2 = 1 - eccentricity2 * Math.sin(latitude) ** 2;
  const primeVerticalM = semiMajorM / Math.sqrt(w2);
  const meridianM = (primeVerticalM * (1 - eccentricity2)) / w2;
  const widthM = Math.abs(primeVerticalM * Math.cos(latitude)) * grid.cellWidth * RADIANS;
  const heightM = meridianM * grid.cellHeight * RADIANS;
  return { widthM, heightM, areaM2: widthM * heightM };
}

/** Cell area in m² for each row of a window. */
export function rowAreas(grid: Grid, { row, height }: Pick<Window, 'row' | 'height'>): Float64Array {
  return Float64Array.from({ length: height }, (_, i) => cellSize(grid, row + i).areaM2);
}
