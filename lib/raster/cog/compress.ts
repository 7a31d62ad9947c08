import { constants, deflateSync } from 'node:zlib';
import { bytesOf } from '../../base/pack.js';
import { type Cells, type CellType, cellBytes, isFloat } from '../cells.js';
import { BLOCK_SIZE } from './layout.js';

/** The TIFF Predictor tag that `compressBlock` applies: 3 is floating point, 1 is none. */
export function predictorFor(type: CellType): number {
  return isFloat(type) ? 3 : 1;
}

/** One block as TIFF Deflate data. */
export function compressBlock(type: CellType, cells: Cells): Uint8Array {
  const options = { level: 1, chunkSize: cells.byteLength + 1024 };
  // Predicted floats hold runs and noise but few repeats, so a search for matches would cost time and save nothing.
  const deflated = isFloat(type)
    ? deflateSync(predictFloats(bytesOf(cells), cellBytes(type)), { ...options, strategy: constants.Z_RLE })
    : deflateSync(bytesOf(cells), options);
  return new Uint8Array(deflated);
}

/** Adobe TIFF Technical Note 3: within each row, gather bytes by significance, then take differences. */
function predictFloats(bytes: Uint8Array, size: number): Uint8Array {
  const predicted = new Uint8Array(bytes.length);
  const rowBytes = BLOCK_SIZE * size;
  for (let start = 0, to = 0; start < bytes.length; start += rowBytes) {
    let previous = 0;
    for (let plane = size - 1; plane >= 0; plane--) {
      for (let from = start + plane; from < start + rowBytes; from += size) {
        const byte = bytes[from];
        predicted[to++] = byte - previous;
        previous = byte;
      }
    }
  }
  return predicted;
}
