/**
 * A tile in scratch storage: its rim, then its cells.
 *
 * The rim repeats the outer cells so that neighbours get their halo with one small range read.
 * The cells are stored as runs of equal 32-bit words where that saves much, as it does for ids and ponds,
 * and otherwise as they are: general compression would cost more time than the storage it saves.
 */
import { aligned, bytesOf } from '../base/pack.js';
import { type Cells, type CellType, cellBytes, newCells, viewCells } from '../raster/cells.js';
import { copyOverlap, type Window } from '../raster/window.js';

/** How many cells deep the rim is. */
export const RIM = 2;
const RAW = 0;
const RUNS = 1;
const FLAG_BYTES = 8;
const LEAST_MEAN_RUN = 8;

/** The north, south, west and east strips of a tile. */
function rimWindows(tile: Window): Window[] {
  const rows = Math.min(RIM, tile.height);
  const cols = Math.min(RIM, tile.width);
  return [
    { ...tile, height: rows },
    { ...tile, row: tile.row + tile.height - rows, height: rows },
    { ...tile, width: cols },
    { ...tile, col: tile.col + tile.width - cols, width: cols },
  ];
}

export function rimBytes(type: CellType, tile: Window): number {
  const count = rimWindows(tile).reduce((sum, { width, height }) => sum + width * height, 0);
  return Math.ceil((count * cellBytes(type)) / 8) * 8;
}

function* rimStrips(type: CellType, tile: Window, bytes: Uint8Array): Generator<[Cells, Window]> {
  const rim = viewCells(type, bytes);
  let start = 0;
  for (const strip of rimWindows(tile)) {
    const end = start + strip.width * strip.height;
    yield [rim.subarray(start, end), strip];
    start = end;
  }
}

export function encodeTile(type: CellType, tile: Window, cells: Cells): Uint8Array[] {
  const head = new Uint8Array(rimBytes(type, tile) + FLAG_BYTES);
  for (const [strip, window] of rimStrips(type, tile, head)) copyOverlap(cells, tile, strip, window);
  const bytes = aligned(bytesOf(cells));
  const runs = bytes.length % 4 === 0 && findRuns(new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4));
  head[head.length - FLAG_BYTES] = runs ? RUNS : RAW;
  return [head, runs ? bytesOf(runs) : bytes];
}

/** Pairs of a word and the index where its run ends, or undefined if there are too many. */
function findRuns(words: Int32Array): Int32Array | undefined {
  const runs = new Int32Array(2 * Math.ceil(words.length / LEAST_MEAN_RUN));
  let used = 0;
  for (let at = 0; at < words.length; ) {
    if (used === runs.length) return undefined;
    const word = words[at++];
    while (at < words.length && words[at] === word) at++;
    runs[used++] = word;
    runs[used++] = at;
  }
  return runs.subarray(0, used);
}

export function decodeTile<T extends CellType>(type: T, tile: Window, stored: Uint8Array): Cells<T> {
  const start = rimBytes(type, tile);
  const body = aligned(stored.subarray(start + FLAG_BYTES));
  if (stored[start] === RAW) return viewCells(type, body);
  const cells = newCells(type, tile.width * tile.height);
  const words = new Int32Array(cells.buffer);
  const runs = new Int32Array(body.buffer, body.byteOffset, body.length / 4);
  for (let i = 0, from = 0; i < runs.length; from = runs[i + 1], i += 2) {
    if (runs[i] !== 0) words.fill(runs[i], from, runs[i + 1]);
  }
  return cells;
}

/** Copies whatever of a tile's rim lies in `window`. */
export function pasteRim(type: CellType, tile: Window, rim: Uint8Array, to: Cells, window: Window): void {
  for (const [strip, stripWindow] of rimStrips(type, tile, aligned(rim))) copyOverlap(strip, stripWindow, to, window);
}
