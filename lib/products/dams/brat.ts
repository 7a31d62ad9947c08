/** Reaches from the Beaver Restoration Assessment Tool (BRAT), or any lines with a capacity. */
import { InputError, listSome } from '../../base/errors.js';
import type { Context } from '../../engine/step.js';
import { parseCrs } from '../../raster/crs.js';
import type { Grid } from '../../raster/grid.js';
import { findField, readVector } from '../../vector/index.js';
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

/** One reach for each feature, in file order. Lengths are measured on the DEM's grid. */
export async function readReaches(
  context: Context,
  grid: Grid,
  location: string,
  options: DamsOptions,
): Promise<Reach[]> {
  const layer = await readVector(context, location, {
    section: 'dams',
    layer: options.layer,
    geometry: 'LineString',
    expect: [options.capacityField],
    crs: grid.crs,
    assume: options.crs === undefined ? undefined : await parseCrs(options.crs, '"dams.crs"'),
  });
  if (!grid.crs && layer.crs?.geographic) {
    throw new InputError(`${layer.name}: the reaches are in degrees, but the DEM has no CRS`);
  }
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
