/** Flow accumulation in cells and, where cells differ in size, in area. All sums are whole numbers, so they are exact. */
import { cellSize, type Grid } from '../../raster/grid.js';
import { slotAt } from '../../raster/perimeter.js';
import { accumulate, END, type RegionFlow, type TileFlow } from './flow-graph.js';

/** An amount for each cell, slot or node. `area` is empty on a projected grid, where it follows from `cells`. */
export interface Amounts {
  cells: Float64Array;
  area: Float64Array;
}

/** The unit of `Amounts.area`: small enough to lose nothing that matters, large enough that 10¹¹ cells sum exactly. */
export function areaUnitM2(grid: Grid): number {
  return cellSize(grid, grid.height >> 1).areaM2 / 2 ** 16;
}

/** What drains through each cell of a tile, itself included, given what enters at each perimeter slot. */
export function accumulateTile(flow: TileFlow, grid: Grid, inflow?: Amounts): Amounts {
  const { window, next, perimeter } = flow;
  const cells = new Float64Array(next.length).fill(1);
  const area = new Float64Array(grid.crs?.geographic ? next.length : 0);
  for (let row = 0; row * window.width < area.length; row++) {
    area.fill(
      Math.round(cellSize(grid, window.row + row).areaM2 / areaUnitM2(grid)),
      row * window.width,
      (row + 1) * window.width,
    );
  }
  const order = flow.order();
  for (const [values, entering] of [
    [cells, inflow?.cells],
    [area, inflow?.area],
  ] as const) {
    if (values.length === 0) continue;
    for (let slot = 0; entering && slot < perimeter.length; slot++) values[perimeter[slot]] += entering[slot];
    accumulate(values, next, order);
  }
  return { cells, area };
}

/** For each perimeter slot: the node that its path reaches, and the tile's own flow that leaves at the slot. */
export function outflows(flow: TileFlow, grid: Grid): Amounts & { next: Int32Array } {
  const { window, perimeter } = flow;
  const own = accumulateTile(flow, grid);
  const leaves = (cell: number, slot: number): boolean =>
    flow.next[cell] === END && slotAt(window, cell % window.width, Math.floor(cell / window.width)) === slot;
  const leaving = (values: Float64Array): Float64Array =>
    values.length === 0
      ? values
      : Float64Array.from(perimeter, (cell, slot) => (leaves(cell, slot) ? values[cell] : 0));
  return {
    next: flow.pathEnds().map((cell) => flow.crossing(cell)),
    cells: leaving(own.cells),
    area: leaving(own.area),
  };
}

/** What enters each node from other tiles. */
export function inflows(region: RegionFlow<keyof Amounts>): Amounts {
  const { next, values } = region;
  const order = region.order();
  const entering = (leaving: Float64Array): Float64Array => {
    const result = new Float64Array(next.length);
    for (let node = 0; node < next.length; node++) if (next[node] !== END) result[next[node]] += leaving[node];
    accumulate(result, next, order);
    return result;
  };
  return { cells: entering(values.cells), area: entering(values.area) };
}
