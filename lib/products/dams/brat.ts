/** Reaches from the Beaver Restoration Assessment Tool (BRAT), or any lines with a capacity. */
import { InputError, listSome } from '../../base/errors.js';
import type { Context } from '../../engine/step.js';
import { parseCrs } from '../../raster/crs.js';
import type { Grid } from '../../raster/grid.js';
import { findField, readVector, type VectorLayer } from '../../vector/index.js';
import type { VectorOptions } from '../../vector/read.js';
import type { Reach } from './complexes.js';
import { flatLines, stationsM } from './lines.js';
import type { DamsOptions } from './options.js';

/** NaN if there is no value, and undefined if it is not a number. */
function numberIn(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  const text = String(value ?? '').trim();
  if (text === '') return Number.NaN;
  return Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** A layer of lines in the grid's CRS. `crs` is the section's key, for a file that names none. */
export async function readLines(
  context: Context,
  grid: Grid,
  location: string,
  { crs, layer: named, section, expect, within }: Omit<VectorOptions, 'crs'> & { crs?: string | number },
): Promise<VectorLayer> {
  const assume = crs === undefined ? undefined : await parseCrs(crs, `"${section}.crs"`);
  const options = { section, layer: named, expect, within, assume, crs: grid.crs, geometry: 'LineString' } as const;
  const layer = await readVector(context, location, options);
  if (!grid.crs && layer.crs?.geographic) {
    throw new InputError(`${layer.name}: the lines are in degrees, but the DEM has no CRS`);
  }
  return layer;
}

/** One reach for each feature, in file order. Lengths are measured on the DEM's grid. */
export async function readReaches(
  context: Context,
  grid: Grid,
  location: string,
  options: DamsOptions,
): Promise<Reach[]> {
  const layer = await readLines(context, grid, location, {
    ...options,
    section: 'dams',
    expect: [options.capacityField],
  });
  const capacityField = findField(layer, options.capacityField);
  if (!capacityField) {
    throw new InputError(
      `${layer.name}: there is no field "${options.capacityField}". Name the one that holds dams a km in ` +
        `"dams.capacityField". The fields found are: ${listSome(layer.fields, 40) || 'none'}`,
    );
  }
  const slopeField = findField(layer, 'iGeo_Slope');
  const unusable: number[] = [];
  const reaches = layer.features.map(({ number, geometry, properties }, index): Reach => {
    const damsPerKm = numberIn(properties[capacityField]);
    if (damsPerKm === undefined) {
      const place = `${layer.name}, feature ${number}, field "${capacityField}"`;
      throw new InputError(`${place}: expected dams a km, found "${properties[capacityField]}"`);
    }
    const parts = flatLines(geometry);
    if (!(damsPerKm >= 0) || parts.length === 0) unusable.push(index + 1);
    const slope = slopeField ? (numberIn(properties[slopeField]) ?? Number.NaN) : Number.NaN;
    return {
      parts,
      lengthM: parts.reduce((sum, line) => sum + stationsM(grid, line)[line.length / 2 - 1], 0),
      damsPerKm: Math.max(0, damsPerKm || 0),
      slope: slope >= 0 ? slope : Number.NaN,
    };
  });
  if (unusable.length > 0) {
    context.warn(
      `${layer.name}: these reaches get no dams, since they have no line or their ${capacityField} is missing or ` +
        `negative: ${listSome(unusable)}.`,
    );
  }
  return reaches;
}
