/** Compresses and halves the blocks of a COG. */
import { bytesOf } from '../../base/pack.js';
import { SharedKernel } from '../../base/wasm.js';
import { type Cells, type CellType, cellBytes, isFloat, viewCells } from '../cells.js';
import { BLOCK_SIZE, type CogSpec } from './layout.js';

export const HALF = BLOCK_SIZE / 2;

const kernel = new SharedKernel<{
  deflate(input: number, size: number, distance: number, to: number): number;
  predictFloats(cells: number, side: number, size: number, to: number): void;
  halveByMean(cells: number, side: number, to: number): void;
  halveByMax(cells: number, side: number, size: number, wrap: boolean, to: number): void;
}>('cog-block');

/** The TIFF Predictor tag that `compressBlock` applies: 3 is floating point, 1 is none. */
export function predictorFor(type: CellType): number {
  return isFloat(type) ? 3 : 1;
}

/** One block as TIFF Deflate data. */
export function compressBlock(type: CellType, cells: Cells): Uint8Array {
  const size = cells.byteLength;
  const [code, input, predicted, output] = kernel.lend(
    [Uint8Array, size],
    [Uint8Array, size],
    [Uint8Array, 2 * size + 256],
  );
  input.set(bytesOf(cells));
  if (!isFloat(type)) return output.slice(0, code.deflate(input.byteOffset, size, cellBytes(type), output.byteOffset));
  code.predictFloats(input.byteOffset, BLOCK_SIZE, cellBytes(type), predicted.byteOffset);
  return output.slice(0, code.deflate(predicted.byteOffset, size, 1, output.byteOffset));
}

/** A block at half its width. The result is valid until the next call to this module. */
export function halveBlock(spec: CogSpec, cells: Cells): Cells {
  const { type, nodata, resampling } = spec;
  const [code, input, output] = kernel.lend([Uint8Array, cells.byteLength], [Uint8Array, cells.byteLength / 4]);
  input.set(bytesOf(cells));
  if (type === 'float32' && resampling === 'mean') code.halveByMean(input.byteOffset, BLOCK_SIZE, output.byteOffset);
  else if (!isFloat(type) && resampling === 'max' && (nodata === 0 || nodata === 256 ** cellBytes(type) - 1)) {
    code.halveByMax(input.byteOffset, BLOCK_SIZE, cellBytes(type), nodata !== 0, output.byteOffset);
  } else halveAny(spec, cells, viewCells(type, output));
  return viewCells(type, output);
}

function halveAny({ nodata, resampling }: CogSpec, from: Cells, to: Cells): void {
  const mean = resampling === 'mean';
  for (let row = 0; row < HALF; row++) {
    for (let col = 0; col < HALF; col++) {
      const first = 2 * (row * BLOCK_SIZE + col);
      let result = 0;
      let count = 0;
      for (let k = 0; k < 4; k++) {
        const value = from[first + (k >> 1) * BLOCK_SIZE + (k & 1)];
        if (value === nodata || Number.isNaN(value)) continue;
        if (mean) result += value;
        else if (count === 0 || value > result) result = value;
        count++;
      }
      to[row * HALF + col] = count === 0 ? nodata : mean ? result / count : result;
    }
  }
}
