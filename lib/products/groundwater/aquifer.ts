/** Puts the aquifer's properties on the DEM's grid, and decides which cells are in the model. */

import { InputError } from '../../base/errors.js';
import { roundToDigits } from '../../base/round.js';
import { TaskValues } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import type { Layer, Tiles } from '../../engine/tiles.js';
import { cellCentre } from '../../raster/grid.js';
import { demFrame, elevation } from '../dem/index.js';
import { heightAboveStream, streamCells } from '../drainage/index.js';
import { filledElevation } from '../fill/index.js';
import { aquiferThickness } from '../layers/index.js';
import { requireSoilMaps, soilConductivity, soilPorosity } from '../soils/index.js';
import { readDomain, sampleRaster } from './domain.js';
import {
  conductivityLayer,
  fractionLayer,
  scenariosOf,
  standsOnFilled,
  streamHeadLayer,
  thicknessLayer,
  verticalConductivityLayer,
} from './layers.js';
import { ASSUMED_FRACTION, type GroundwaterOptions, groundwaterSection } from './options.js';

type Key = 'conductivity' | 'verticalConductivity' | 'thickness' | 'fraction';

interface Property {
  /** What `"soils"` or `"layers"` stands for. */
  named: Layer<'float32'>;
  scale?: 'conductivityScale' | 'fractionScale';
  /** Of positive values. The widest keep conductances well inside the range of float32. */
  limits: [least: number, most: number];
  expected: string;
  /** What becomes of a cell without a usable value. */
  gap: string;
}

const CONDUCTIVITY = {
  named: soilConductivity,
  scale: 'conductivityScale',
  limits: [1e-24, 1e12],
  expected: '1e-24 to 1e12 m/s, or 0 where no water passes',
} satisfies Partial<Property>;

const PROPERTIES: Record<Key, Property> = {
  conductivity: { ...CONDUCTIVITY, gap: 'are left out of the model' },
  thickness: {
    named: aquiferThickness,
    limits: [1e-9, 1e5],
    expected: 'at most 100,000 m, or 0 where there is no aquifer',
    gap: 'are left out of the model',
  },
  fraction: {
    named: soilPorosity,
    scale: 'fractionScale',
    limits: [0, 1],
    expected: '0 to 1; for percentages set "fractionScale" to 0.01',
    gap: 'add nothing to the storage',
  },
  verticalConductivity: { ...CONDUCTIVITY, gap: 'are exported with their horizontal conductivity' },
};

/** Counts of a tile's cells. */
interface Census {
  /** With a ground height, and inside `domain`. */
  inDomain: number;
  streams: number;
  /** For each property that was read, the cells that wanted a value and those that found none. */
  values: Partial<Record<Key, { wanted: number; missing: number }>>;
}

const censuses = new TaskValues<Census>('groundwater/census');

export const aquiferStep = demFrame.tileStep(
  { name: 'groundwater.aquifer', title: 'Groundwater: read the aquifer' },
  async (context, tiles, tile) => {
    const options = groundwaterSection.of(context.job);
    // Cells are struck from the model by making their ground NaN.
    const ground = await tiles.read(standsOnFilled(context) ? filledElevation : elevation, tile);
    if (options.domain) strike(ground, await readDomain(context, options.domain, tiles.grid, tiles.window(tile)));
    const census: Census = { inDomain: ground.length - countNaN(ground), streams: 0, values: {} };
    if (options.valleyHeight !== undefined) {
      strikeAbove(ground, await tiles.read(heightAboveStream, tile), Math.fround(options.valleyHeight));
    }
    const read = async (key: Key): Promise<Float32Array> => {
      const cells = await readProperty(context, tiles, tile, key);
      const { wanted, missing, fault } = screen(cells, ground, PROPERTIES[key].limits, key === 'fraction');
      if (fault >= 0) {
        const { col, row, width } = tiles.window(tile);
        const [x, y] = cellCentre(tiles.grid, col + (fault % width), row + Math.floor(fault / width));
        const found = `${roundToDigits(cells[fault], 6)} at x ${x}, y ${y}`;
        throw new InputError(`${sourceOf(options, key)} gives ${found}; expected ${PROPERTIES[key].expected}`);
      }
      census.values[key] = { wanted, missing };
      return cells;
    };

    const conductivity = await read('conductivity');
    strike(ground, conductivity);
    const thickness = await read('thickness');
    strike(ground, thickness);
    strike(conductivity, thickness);
    await tiles.write(conductivityLayer, tile, conductivity);
    await tiles.write(thicknessLayer, tile, thickness);
    if (scenariosOf(context).length > 0) await tiles.write(fractionLayer, tile, await read('fraction'));
    if (options.modflow && options.verticalConductivity !== undefined) {
      await tiles.write(verticalConductivityLayer, tile, await read('verticalConductivity'));
    }
    keepStreams(ground, await tiles.read(streamCells, tile));
    census.streams = ground.length - countNaN(ground);
    await tiles.write(streamHeadLayer, tile, ground);
    await censuses.put(context, tile, census);
  },
);

function sourceOf(options: GroundwaterOptions, key: Key): string {
  return typeof options[key] === 'string' ? `${options[key]}: "groundwater.${key}"` : `"groundwater.${key}"`;
}

async function readProperty(context: Context, tiles: Tiles, tile: number, key: Key): Promise<Float32Array> {
  const options = groundwaterSection.of(context.job);
  const { named, scale } = PROPERTIES[key];
  const source = options[key];
  const factor = scale ? options[scale] : 1;
  const window = tiles.window(tile);
  if (typeof source !== 'string') {
    return new Float32Array(window.width * window.height).fill(
      source === undefined ? ASSUMED_FRACTION : source * factor,
    );
  }
  if (source === 'soils') await requireSoilMaps(context);
  const cells =
    source === 'soils' || source === 'layers'
      ? await tiles.read(named, tile)
      : await sampleRaster(context, source, tiles.grid, window);
  if (factor !== 1) for (let i = 0; i < cells.length; i++) cells[i] *= factor;
  return cells;
}

/** Blanks `cells` outside the model, counts the gaps inside it, and finds the first value past the limits, or −1. */
function screen(cells: Float32Array, ground: Float32Array, [least, most]: number[], refuseNegative: boolean) {
  let wanted = 0;
  let missing = 0;
  for (let i = 0; i < cells.length; i++) {
    if (Number.isNaN(ground[i])) {
      cells[i] = Number.NaN;
      continue;
    }
    wanted++;
    const value = cells[i];
    if (value >= least && value <= most) continue;
    if (value > 0 || (refuseNegative && value < 0)) return { wanted, missing, fault: i };
    missing++;
    cells[i] = Number.NaN;
  }
  return { wanted, missing, fault: -1 };
}

function strike(cells: Float32Array, unlessPositive: Float32Array | Uint32Array): void {
  for (let i = 0; i < cells.length; i++) if (!(unlessPositive[i] > 0)) cells[i] = Number.NaN;
}

function strikeAbove(cells: Float32Array, heights: Float32Array, limit: number): void {
  for (let i = 0; i < cells.length; i++) if (!(heights[i] <= limit)) cells[i] = Number.NaN;
}

function keepStreams(cells: Float32Array, streams: Uint8Array): void {
  for (let i = 0; i < cells.length; i++) if (streams[i] !== 1) cells[i] = Number.NaN;
}

function countNaN(cells: Float32Array): number {
  let count = 0;
  for (let i = 0; i < cells.length; i++) if (Number.isNaN(cells[i])) count++;
  return count;
}

/** Refuses an input that gives no cell a value, and warns of those with gaps. */
export async function reviewAquifer(context: Context, tiles: Tiles): Promise<void> {
  const options = groundwaterSection.of(context.job);
  const all: Census[] = [];
  for await (const census of censuses.all(context, tiles.count)) all.push(census);
  const total = (count: (census: Census) => number | undefined): number =>
    all.reduce((sum, census) => sum + (count(census) ?? 0), 0);
  if (options.domain && total(({ inDomain }) => inDomain) === 0) {
    throw new InputError(
      `${options.domain}: "groundwater.domain" covers no cell of the DEM. Check its extent and CRS.`,
    );
  }
  for (const key of Object.keys(PROPERTIES) as Key[]) {
    const wanted = total(({ values }) => values[key]?.wanted);
    const missing = total(({ values }) => values[key]?.missing);
    if (missing === 0) continue;
    const lacks = `${sourceOf(options, key)} has no value${key === 'fraction' ? '' : ' above 0'}`;
    if (missing === wanted) throw new InputError(`${lacks} in any cell of the model. Check its extent, CRS and units.`);
    const [some, of] = [missing, wanted].map((count) => count.toLocaleString('en-US'));
    context.warn(`${lacks} in ${some} of ${of} cells, which ${PROPERTIES[key].gap}.`);
  }
  if (total(({ streams }) => streams) === 0) {
    context.warn('No stream cell lies in the groundwater model, so nothing fixes its heads and they are left empty.');
  }
  if (options.fraction === undefined && scenariosOf(context).length > 0) {
    context.warn(
      `"groundwater.fraction" is not given, so ${ASSUMED_FRACTION} is assumed. Storage is proportional to it.`,
    );
  }
}
