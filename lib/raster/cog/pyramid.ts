import { type Cells, newCells } from '../cells.js';
import type { Tiling } from '../tiling.js';
import { compressBlock } from './compress.js';
import { BLOCK_SIZE, type CogSpec, childBlocks } from './layout.js';

const HALF = BLOCK_SIZE / 2;

/** Part of a COG's overview pyramid. */
export interface Pyramid {
  /** Compressed blocks of each level, in file order. */
  blocks: Uint8Array[][];
  /** The cells of the top block. */
  top: Cells;
}

export function emptyBlock({ type, nodata }: CogSpec): Cells {
  return newCells(type, BLOCK_SIZE * BLOCK_SIZE, nodata);
}

/**
 * Compresses one block of the last of `levels`, and every block under it.
 * `base` supplies the blocks of `levels[0]`, and is called in file order. Memory is one block a level.
 */
export async function buildPyramid(
  spec: CogSpec,
  levels: Tiling[],
  topBlock: number,
  base: (block: number) => Cells | Promise<Cells>,
  compressBase = true,
): Promise<Pyramid> {
  const blocks: Uint8Array[][] = levels.map(() => []);
  const build = async (level: number, block: number): Promise<Cells> => {
    const cells = level === 0 ? await base(block) : emptyBlock(spec);
    for (const child of level === 0 ? [] : childBlocks(levels[level], block, levels[level - 1])) {
      const corner = (child.quadrant >> 1) * HALF * BLOCK_SIZE + (child.quadrant & 1) * HALF;
      shrink(spec, await build(level - 1, child.block), cells, corner);
    }
    if (level > 0 || compressBase) blocks[level].push(compressBlock(spec.type, cells));
    return cells;
  };
  return { top: await build(levels.length - 1, topBlock), blocks };
}

/** Halves a block into the quadrant of `to` that starts at `corner`. */
function shrink({ nodata, resampling }: CogSpec, from: Cells, to: Cells, corner: number): void {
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
      if (count > 0) to[corner + row * BLOCK_SIZE + col] = mean ? result / count : result;
    }
  }
}
