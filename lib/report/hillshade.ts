import { defineLayer } from '../engine/tiles.js';
import type { CellSize } from '../raster/grid.js';

/** 1 is black, 255 faces the sun, 0 is nodata. */
export const hillshade = defineLayer('hillshade', 'uint8');

/** Slopes well under this gradient are steepened about sevenfold, and steep ones hardly at all. */
const GENTLE = 0.02;

/**
 * Shades ground lit from the north-west at 45°, with gradients from a 3 × 3 window weighted 1, 2, 1.
 *
 * It is for the eye only: a gradient g is drawn as g / √(g + 0.02), so that a prairie shows its relief
 * and a mountain is not black, without a look at the whole region. Beside nodata or the grid's edge a
 * missing neighbour takes the cell's own height.
 *
 * @param halo Metres, NaN for nodata, with one extra cell all round.
 * @param sizeOfRow The size on the ground of the cells of each row, counted without the halo.
 */
export function shadeRelief(
  halo: Float32Array,
  width: number,
  height: number,
  sizeOfRow: (row: number) => CellSize,
): Uint8Array {
  const shade = new Uint8Array(width * height);
  const stride = width + 2;
  for (let row = 0; row < height; row++) {
    const { widthM, heightM } = sizeOfRow(row);
    const perX = 1 / (8 * widthM);
    const perY = 1 / (8 * heightM);
    for (let col = 0, at = (row + 1) * stride + 1; col < width; col++, at++) {
      const z = halo[at];
      if (Number.isNaN(z)) continue;
      const nw = halo[at - stride - 1] - z || 0;
      const ne = halo[at - stride + 1] - z || 0;
      const sw = halo[at + stride - 1] - z || 0;
      const se = halo[at + stride + 1] - z || 0;
      const east = (ne + se - nw - sw + 2 * ((halo[at + 1] - z || 0) - (halo[at - 1] - z || 0))) * perX;
      const south = (sw + se - nw - ne + 2 * ((halo[at + stride] - z || 0) - (halo[at - stride] - z || 0))) * perY;
      const squared = east * east + south * south;
      const divisor = Math.sqrt(squared) + GENTLE;
      const light = (Math.SQRT1_2 + (0.5 * (east + south)) / Math.sqrt(divisor)) / Math.sqrt(1 + squared / divisor);
      shade[row * width + col] = light > 0 ? 1.5 + 254 * light : 1;
    }
  }
  return shade;
}
