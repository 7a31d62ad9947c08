import { cellSize, type Grid } from '../../raster/grid.js';
import type { Window } from '../../raster/window.js';
import { D8, NODATA, offsets, PREFERENCE } from './d8.js';

/** Arrays here hold a tile with this many cells all round: the state of the first ring depends on the second. */
export const MARGIN = 2;

/** Beside the ESRI codes, a cell may be FLAT: it has no lower neighbour and no direction yet. */
export const FLAT = 3;

/**
 * D8 directions by steepest descent, for a tile and the ring around it. Drops are divided by distances on the ground.
 * Ties follow `PREFERENCE`. A cell with no lower neighbour drains into nodata or off the grid if it can, else is FLAT.
 *
 * @param z The filled tile with its margin, NaN for nodata and outside the grid.
 */
export function descend(z: Float32Array, window: Window, grid: Grid): Uint8Array {
  const stride = window.width + 2 * MARGIN;
  const codes = new Uint8Array(z.length);
  const steps = offsets(stride);
  for (let row = 1; row <= window.height + 2; row++) {
    const { widthM, heightM } = cellSize(grid, window.row + row - MARGIN);
    const first = row * stride + 1;
    descendRow(z, codes, first, stride, 1 / widthM, 1 / heightM, 1 / Math.hypot(widthM, heightM));
    for (let cell = first; cell < first + stride - 2; cell++) {
      if (codes[cell] === FLAT) codes[cell] = withoutDescent(z, cell, steps);
    }
  }
  return codes;
}

function descendRow(
  z: Float32Array,
  codes: Uint8Array,
  first: number,
  stride: number,
  perWidth: number,
  perHeight: number,
  perDiagonal: number,
): void {
  for (let cell = first; cell < first + stride - 2; cell++) {
    const here = z[cell];
    let steepest = 0;
    let code = FLAT;
    for (let i = 0; i < 8; i++) {
      const direction = PREFERENCE[i];
      const scale = i > 3 ? perDiagonal : i & 1 ? perHeight : perWidth;
      const slope = (here - z[cell + D8.rows[direction] * stride + D8.cols[direction]]) * scale;
      if (slope > steepest) {
        steepest = slope;
        code = 1 << direction;
      }
    }
    codes[cell] = code;
  }
}

function withoutDescent(z: Float32Array, cell: number, steps: Int32Array): number {
  if (Number.isNaN(z[cell])) return NODATA;
  for (let i = 0; i < 8; i++) if (Number.isNaN(z[cell + steps[PREFERENCE[i]]])) return 1 << PREFERENCE[i];
  return FLAT;
}
