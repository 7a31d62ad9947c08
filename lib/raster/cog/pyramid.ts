import { type Cells, newCells } from '../cells.js';
import type { Tiling } from '../tiling.js';
import { copyOverlap } from '../window.js';
import { compressBlock, HALF, halveBlock } from './block.js';
import { BLOCK_SIZE, type CogSpec, childBlocks } from './layout.js';

const WHOLE = { col: 0, row: 0, width: BLOCK_SIZE, height: BLOCK_SIZE };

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
  const buffers = levels.map(() => emptyBlock(spec));
  const build = async (level: number, block: number): Promise<Cells> => {
    const cells = level === 0 ? await base(block) : buffers[level].fill(spec.nodata);
    for (const child of level === 0 ? [] : childBlocks(levels[level], block, levels[level - 1])) {
      const quadrant = {
        col: (child.quadrant & 1) * HALF,
        row: (child.quadrant >> 1) * HALF,
        width: HALF,
        height: HALF,
      };
      copyOverlap(halveBlock(spec, await build(level - 1, child.block)), quadrant, cells, WHOLE);
    }
    if (level > 0 || compressBase) blocks[level].push(compressBlock(spec.type, cells));
    return cells;
  };
  return { top: await build(levels.length - 1, topBlock), blocks };
}
