/** Directions that the user brings. */
import { InputError } from '../../base/errors.js';
import type { Window } from '../../raster/window.js';
import { D8, NO_DIRECTION, NODATA } from './d8.js';

export type Coding = 'esri' | 'taudem';

/** Each coding's values, in the order of `D8`. */
const VALUES: Record<Coding, readonly number[]> = { esri: D8.codes, taudem: [1, 8, 7, 6, 5, 4, 3, 2] };

/** A tile of given values as bytes, and the distinct values in it. */
export function readCodes(
  values: Float32Array,
  window: Window,
  file: string,
  coding?: Coding,
): { codes: Uint8Array; seen: number[] } {
  const allowed = new Uint8Array(256);
  for (const value of [NO_DIRECTION, ...(coding ? VALUES[coding] : [...VALUES.esri, ...VALUES.taudem])])
    allowed[value] = 1;
  const present = new Uint8Array(256);
  const codes = new Uint8Array(values.length).fill(NODATA);
  for (let cell = 0; cell < values.length; cell++) {
    const value = values[cell];
    if (Number.isNaN(value)) continue;
    if (allowed[value] !== 1) {
      const place = `row ${window.row + Math.floor(cell / window.width)}, column ${window.col + (cell % window.width)} of the DEM`;
      const expected = coding
        ? `a "${coding}" direction (${VALUES[coding].toSorted((a, b) => a - b).join(', ')})`
        : 'a D8 direction';
      throw new InputError(`${file}: the value ${value} at ${place} is not ${expected}, 0 or the file's nodata value`);
    }
    present[value] = 1;
    codes[cell] = value;
  }
  return { codes, seen: [...present.keys()].filter((value) => present[value] && value !== NO_DIRECTION) };
}

/** The only coding that fits the values, or an error that says why there is none. */
export function detectCoding(seen: Set<number>, file: string): Coding {
  const values = [...seen].sort((a, b) => a - b);
  const fitting = (['esri', 'taudem'] as const).filter((coding) =>
    values.every((value) => VALUES[coding].includes(value)),
  );
  // Both codings call east 1.
  if (fitting.length === 1 || values.every((value) => value === 1)) return fitting[0];
  const cause =
    fitting.length === 0
      ? 'mix "esri" and "taudem" codes'
      : 'fit both "esri" and "taudem". Set "drainage.directionCodes"';
  throw new InputError(`${file}: its values (${values.join(', ')}) ${cause}`);
}

export function toEsri(codes: Uint8Array, coding: Coding): Uint8Array {
  const table = Uint8Array.from({ length: 256 }, (_, value) => D8.codes[VALUES[coding].indexOf(value)] ?? value);
  for (let cell = 0; cell < codes.length; cell++) codes[cell] = table[codes[cell]];
  return codes;
}
