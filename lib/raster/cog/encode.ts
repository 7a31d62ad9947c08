import type { Cells } from '../cells.js';
import { wholeWindow } from '../grid.js';
import type { Tiling } from '../tiling.js';
import { copyOverlap, type Window } from '../window.js';
import { cogHeader } from './header.js';
import { BLOCK_SIZE, type CogSpec, cogLevels } from './layout.js';
import { buildPyramid, emptyBlock } from './pyramid.js';

/** Supplies full-size blocks out of the cells of a window, padded with nodata. Each overwrites the one before. */
export function blocksOf(spec: CogSpec, level: Tiling, cells: Cells, window: Window): (block: number) => Cells {
  const result = emptyBlock(spec);
  return (block) => {
    const inside = level.window(block);
    if (inside.width * inside.height < result.length) result.fill(spec.nodata);
    copyOverlap(cells, window, result, { ...inside, width: BLOCK_SIZE, height: BLOCK_SIZE });
    return result;
  };
}

/** A whole COG from a grid that fits in memory. */
export async function encodeCog(spec: CogSpec, cells: Cells, forceBigTiff = false): Promise<Uint8Array> {
  const levels = cogLevels(spec.grid);
  const { blocks } = await buildPyramid(spec, levels, 0, blocksOf(spec, levels[0], cells, wholeWindow(spec.grid)));
  const lengths = blocks.map((level) => level.map((block) => block.length));
  return Buffer.concat([cogHeader(spec, lengths, forceBigTiff), ...blocks.reverse().flat()]);
}
