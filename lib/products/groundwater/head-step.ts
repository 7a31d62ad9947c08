/** Lays the solved pieces out as rasters, and sums what the ponds have added. */
import { TaskValues } from '../../engine/scratch.js';
import { rowAreas } from '../../raster/grid.js';
import type { Window } from '../../raster/window.js';
import type { Scenario } from '../dams/index.js';
import { demFrame } from '../dem/index.js';
import { pondDepth, pondSurface } from '../ponds/index.js';
import { type Solved, wetCells } from './cut-step.js';
import {
  changeLayer,
  conductivityLayer,
  fractionLayer,
  headLayer,
  type Setting,
  scenariosOf,
  storedLayer,
  streamHeadLayer,
} from './layers.js';
import { type Fit, worstFit } from './solution.js';
import { solvedIn } from './solve-steps.js';

/**
 * Totals are summed in whole multiples of these units, which is exact and so the same at any tile size,
 * up to 9 km³ and 9e12 m².
 */
export const UNITS_PER_M3 = 2 ** 20;
export const UNITS_PER_M2 = 2 ** 10;

export interface TileTotals {
  /** Of the cells that have a head at the start. */
  areaUnits: number;
  /** Cells of the model that have none, because their piece touches no stream. */
  cutOff: number;
  storageUnits: Partial<Record<Scenario, number>>;
  fits: Partial<Record<Setting, Fit>>;
}

export const tileTotals = new TaskValues<TileTotals>('groundwater/totals');

export const headStep = demFrame.tileStep(
  { name: 'groundwater.heads', title: 'Groundwater: heads and storage' },
  async (context, tiles, tile) => {
    const window = tiles.window(tile);
    const areas = rowAreas(tiles.grid, window);
    const solved = await solvedIn(context, tile);
    const conductivity = await tiles.read(conductivityLayer, tile);
    const start = new Float64Array(await tiles.read(streamHeadLayer, tile));
    const startFit = paste(await solved('start'), start, window);
    await tiles.write(headLayer('start'), tile, new Float32Array(start));
    const totals: TileTotals = { ...measure(start, conductivity, areas), storageUnits: {}, fits: { start: startFit } };

    const scenarios = scenariosOf(context);
    if (scenarios.length > 0) {
      const fractions = await tiles.read(fractionLayer, tile);
      const heads = new Float64Array(start.length);
      const [changes, cells] = [new Float32Array(start.length), new Float32Array(start.length)];
      for (const scenario of scenarios) {
        heads.set(start);
        totals.fits[scenario] = paste(await solved(scenario), heads, window);
        subtract(heads, start, changes);
        const depths = await tiles.read(pondDepth[scenario], tile);
        const wet = wetCells(depths, conductivity);
        const surfaces = wet.length > 0 ? await tiles.read(pondSurface[scenario], tile) : depths;
        for (const at of wet) {
          heads[at] = surfaces[at];
          changes[at] = surfaces[at] - start[at] - depths[at];
        }
        cells.set(heads);
        await tiles.write(headLayer(scenario), tile, cells);
        await tiles.write(changeLayer(scenario), tile, changes);
        totals.storageUnits[scenario] = store(changes, fractions, areas, cells);
        await tiles.write(storedLayer(scenario), tile, cells);
      }
    }
    await tileTotals.put(context, tile, totals);
  },
);

function paste(solved: Solved[], cells: Float64Array, window: Window): Fit {
  for (const { runs, heads } of solved.map(({ patch }) => patch)) {
    for (let run = 0, cell = 0; run < runs.length; run += 3) {
      const first = (runs[run] - window.row) * window.width + runs[run + 1] - window.col;
      for (let at = first, end = first + runs[run + 2]; at < end; at++) cells[at] = heads[cell++];
    }
  }
  return worstFit(solved.map(({ fit }) => fit));
}

function measure(heads: Float64Array, conductivity: Float32Array, areas: Float64Array) {
  const width = heads.length / areas.length;
  let areaUnits = 0;
  let cutOff = 0;
  for (let row = 0, at = 0; row < areas.length; row++) {
    const units = Math.round(areas[row] * UNITS_PER_M2);
    for (const end = at + width; at < end; at++) {
      if (!Number.isNaN(heads[at])) areaUnits += units;
      else if (conductivity[at] > 0) cutOff++;
    }
  }
  return { areaUnits, cutOff };
}

function subtract(heads: Float64Array, start: Float64Array, changes: Float32Array): void {
  for (let at = 0; at < changes.length; at++) changes[at] = heads[at] - start[at];
}

/** Fills `stored` with depths of water, and returns their volume. */
function store(changes: Float32Array, fractions: Float32Array, areas: Float64Array, stored: Float32Array): number {
  const width = changes.length / areas.length;
  let units = 0;
  for (let row = 0, at = 0; row < areas.length; row++) {
    const unitsPerM = areas[row] * UNITS_PER_M3;
    for (const end = at + width; at < end; at++) {
      const depth = changes[at] * fractions[at];
      stored[at] = depth;
      if (!Number.isNaN(depth)) units += Math.floor(depth * unitsPerM + 0.5);
    }
  }
  return units;
}
