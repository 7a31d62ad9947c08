/**
 * The tile pass of depression filling.
 *
 * A cell that can run downhill to a pit fills to the greater of its own height and that pit's level. So the tile is
 * reduced to its basins and the lowest pass between each pair, and only that small graph is flooded. Basins that touch
 * the perimeter are left open for the region pass, as in Barnes (2016), arXiv:1606.06204, which labels by
 * Priority-Flood instead. Cells have 8 neighbours. Time and memory are linear in the tile.
 */
import { SharedKernel } from '../../base/wasm.js';
import { perimeterCells } from '../../raster/perimeter.js';
import type { Window } from '../../raster/window.js';
import { type Passes, PassList, spill } from './spill-graph.js';

/** The basin, and terminal, of nodata cells and of all that drains to them. */
export const OUTSIDE = 0;

/** Passes are gathered this many rows at a time, which bounds the room that they need. */
const BAND_ROWS = 128;

const kernel = new SharedKernel<{
  wallIn(dem: number, z: number, width: number, height: number, sign: number): void;
  pointDownhill(z: number, labels: number, width: number, height: number): number;
  followPointers(labels: number, width: number, height: number): void;
  copyLabels(labels: number, width: number, height: number, size: number, to: number): void;
  findPasses(z: number, labels: number, width: number, firstRow: number, endRow: number, passes: number): number;
}>('basin-scan');

export interface TileBasins {
  /** The basin of each cell. */
  cells: Uint16Array | Int32Array;
  /** For each basin, its level if every terminal could drain freely. */
  levels: Float32Array;
  /** For each basin, the terminal that it spills to. */
  outlets: Int32Array;
}

/** What the region pass needs of a tile. Terminals are the basins on its perimeter, and OUTSIDE. */
export interface TileRim {
  terminalCount: number;
  /** By perimeter slot; −∞ for nodata. */
  heights: Float32Array;
  terminals: Int32Array;
  passes: Passes;
}

/**
 * @param dem Row-major, NaN for nodata. Not modified.
 * @param sign −1 turns the terrain upside down.
 */
export function findBasins(dem: Float32Array, window: Window, sign: number): { basins: TileBasins; rim: TileRim } {
  const { width, height } = window;
  const walled = (width + 2) * (height + 2);
  const bandRows = Math.min(height, BAND_ROWS);
  const [scan, z, labels, band, plain] = kernel.lend(
    [Float32Array, walled],
    [Int32Array, walled],
    [Int32Array, 9 * bandRows * width],
    [Float32Array, dem.length],
  );
  plain.set(dem);
  scan.wallIn(plain.byteOffset, z.byteOffset, width, height, sign);
  const count = scan.pointDownhill(z.byteOffset, labels.byteOffset, width, height);
  scan.followPointers(labels.byteOffset, width, height);
  const Labels = count <= 0xffff ? Uint16Array : Int32Array;
  scan.copyLabels(labels.byteOffset, width, height, Labels.BYTES_PER_ELEMENT, plain.byteOffset);
  const cells = new Labels(plain.buffer as ArrayBuffer, plain.byteOffset, dem.length).slice();

  const passes = new PassList();
  const heights = new Float32Array(band.buffer, band.byteOffset, band.length);
  for (let row = 0; row < height; row += bandRows) {
    const found = scan.findPasses(
      z.byteOffset,
      labels.byteOffset,
      width,
      row,
      Math.min(height, row + bandRows),
      band.byteOffset,
    );
    for (let at = 0; at < 3 * found; at += 3) passes.add(band[at], band[at + 1], heights[at + 2]);
  }

  const perimeter = perimeterCells(window, 1);
  const terminals = new Int32Array(count).fill(-1);
  terminals[OUTSIDE] = OUTSIDE;
  let terminalCount = 1;
  for (const cell of perimeter) if (terminals[labels[cell]] < 0) terminals[labels[cell]] = terminalCount++;
  const slots = perimeter.map((cell) => terminals[labels[cell]]);

  const { levels, outlets, remaining } = spill(terminals, passes.finish());
  return {
    basins: { cells, levels, outlets },
    rim: {
      terminalCount,
      heights: Float32Array.from(perimeter, (cell) => z[cell]),
      terminals: slots,
      passes: remaining,
    },
  };
}

/** Raises `dem` in place, given the level at which each of the tile's terminals drains out of the whole grid. */
export function raise(
  dem: Float32Array,
  { cells, levels, outlets }: TileBasins,
  terminalLevels: Float32Array,
  sign: number,
): void {
  const water = levels.map((level, basin) => Math.max(level, terminalLevels[outlets[basin]]));
  for (let cell = 0; cell < dem.length; cell++) {
    const level = water[cells[cell]];
    if (level > sign * dem[cell]) dem[cell] = sign * level;
  }
}
