/** One pond's wet cells: capping, measuring and outlining them. */
import { DisjointSets } from '../../base/disjoint-sets.js';
import type { Grid } from '../../raster/grid.js';
import { CellSet, NORTH, WEST } from '../../vector/cell-set.js';
import type { Outliner } from '../../vector/outline.js';
import type { Scenario } from '../dams/index.js';

/** A dam's pond in each scenario. `polygons` is a range in the outlines of the dam's tile. */
export type Measured = { dam: number } & Record<
  Scenario,
  { area: number; volume: number; capped: boolean; polygons: [first: number, end: number] }
>;

/** A cell behind a dam. `place` is `row · width + column` in the grid, and breaks ties in distance. */
export interface PondCell {
  place: number;
  height: number;
  distance: number;
  area: number;
}

/** The form in which cells pass between steps. */
export function packCells(cells: PondCell[]): Float64Array {
  const packed = new Float64Array(3 * cells.length);
  for (let i = 0; i < cells.length; i++) {
    packed[3 * i] = cells[i].place;
    packed[3 * i + 1] = cells[i].height;
    packed[3 * i + 2] = cells[i].distance;
  }
  return packed;
}

export function unpackCells(parts: Float64Array[], areaAt: (place: number) => number): PondCell[] {
  const cells: PondCell[] = [];
  for (const part of parts) {
    for (let at = 0; at < part.length; at += 3)
      cells.push({ place: part[at], height: part[at + 1], distance: part[at + 2], area: areaAt(part[at]) });
  }
  return cells;
}

/** The nearest wet cell that a capped pond leaves out. */
export type Cut = Pick<PondCell, 'distance' | 'place'>;

export const nearer = (a: Cut, b: Cut): number => a.distance - b.distance || a.place - b.place;

/**
 * The cells that a dam of this height wets, nearest first up to `maxArea`, and the first wet cell left out.
 *
 * @param cells Nearest first.
 */
export function wetCells(cells: PondCell[], damHeight: number, maxArea: number): { wet: PondCell[]; cut?: PondCell } {
  const wet: PondCell[] = [];
  let area = 0;
  for (const cell of cells) {
    if (!(damHeight > cell.height)) continue;
    area += cell.area;
    if (area > maxArea) return { wet, cut: cell };
    wet.push(cell);
  }
  return { wet };
}

/** Of some of a pond's cells, those that a dam of one of these heights can still wet, or be cut off at. */
export function withinReach(cells: PondCell[], damHeights: number[], maxArea: number): PondCell[] {
  if (cells.reduce((sum, { area }) => sum + area, 0) <= maxArea) return cells;
  cells.sort(nearer);
  const cuts = damHeights.map((height) => wetCells(cells, height, maxArea).cut);
  return cells.filter((cell) => cuts.some((cut, i) => cell.height < damHeights[i] && (!cut || nearer(cell, cut) <= 0)));
}

/** Traces one polygon for each 4-connected group of a pond's cells. */
export class PondOutliner {
  private readonly set = new CellSet();

  constructor(
    private readonly grid: Grid,
    private readonly outliner: Outliner,
  ) {}

  add(cells: PondCell[]): void {
    const { set, grid } = this;
    set.reset(cells.length);
    for (const place of new Float64Array(cells.map((cell) => cell.place)).sort())
      set.addRun(Math.floor(place / grid.width), place % grid.width, 1);
    const groups = new DisjointSets(set.count);
    for (let cell = 0; cell < set.count; cell++) {
      for (const side of [WEST, NORTH])
        if (set.neighbours[4 * cell + side] >= 0) groups.join(cell, set.neighbours[4 * cell + side]);
    }
    const labels = new Int32Array(set.count);
    const starts = new Map<number, number[]>();
    for (let cell = 0; cell < set.count; cell++) {
      labels[cell] = groups.find(cell);
      if (labels[cell] === cell) starts.set(cell, []);
      if (set.neighbours[4 * cell + NORTH] < 0) starts.get(labels[cell])?.push(cell);
    }
    for (const [label, list] of starts) this.outliner.add(set, labels, label, label + 1, list);
  }
}
