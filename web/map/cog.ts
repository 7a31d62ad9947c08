import { levelWithin, type MapGrid } from '../../lib/report/data.js';
import { type Overview, openOverviews, type ReadOverview } from './overviews.js';

/** The width of a COG's blocks. */
const BLOCK = 256;
const KEPT_BLOCKS = 120;
/** The TIFF reader asks for many small pieces of the header, which one request for the file's start serves. */
const HEAD_BYTES = 1 << 16;

/** The value at a column and row of one level: NaN for nodata and outside the part that was read. */
export type Sampler = (col: number, row: number) => number;

/** A published raster, fetched a block at a time. */
export class Cog {
  readonly topLevel: number;
  private readonly reader: Promise<ReadOverview>;
  private readonly blocks = new Map<string, Promise<Overview>>();

  constructor(
    readonly grid: MapGrid,
    read: (offset: number, length: number) => Promise<Uint8Array>,
  ) {
    this.topLevel = levelWithin(grid, BLOCK);
    const head = read(0, HEAD_BYTES);
    this.reader = openOverviews(async (offset, length) =>
      offset + length <= HEAD_BYTES ? (await head).subarray(offset, offset + length) : read(offset, length),
    );
  }

  /** The level to draw when a pixel is this wide in the CRS's units. */
  levelFor(pixelWidth: number): number {
    return Math.max(0, Math.min(this.topLevel, Math.round(Math.log2(pixelWidth / this.grid.cellWidth))));
  }

  /** The fractional column of `x` at a level. */
  col(x: number, level: number): number {
    return (x - this.grid.west) / (this.grid.cellWidth * 2 ** level);
  }

  row(y: number, level: number): number {
    return (this.grid.north - y) / (this.grid.cellHeight * 2 ** level);
  }

  /** The whole raster, small. */
  async preview(): Promise<Overview> {
    return (await this.reader)(levelWithin(this.grid, 2 * BLOCK));
  }

  /** Fetches the blocks that lie between two columns and two rows. */
  async sampler(level: number, cols: [number, number], rows: [number, number]): Promise<Sampler> {
    const [width, height] = [this.grid.width, this.grid.height].map((cells) => Math.ceil(cells / 2 ** level));
    const span = ([from, to]: number[], size: number): number[] => {
      const first = Math.max(0, Math.floor(from / BLOCK));
      const last = Math.floor(Math.min(size - 1, to) / BLOCK);
      return Array.from({ length: Math.max(0, last - first + 1) }, (_, i) => first + i);
    };
    const [across, down] = [span(cols, width), span(rows, height)];
    const blocks = await Promise.all(
      down.map((y) => Promise.all(across.map((x) => this.block(level, x * BLOCK, y * BLOCK, width, height)))),
    );
    return (col, row) => {
      if (!(col >= 0 && row >= 0 && col < width && row < height)) return Number.NaN;
      const block = blocks[Math.floor(row / BLOCK) - down[0]]?.[Math.floor(col / BLOCK) - across[0]];
      return block ? block.values[(row % BLOCK) * block.width + (col % BLOCK)] : Number.NaN;
    };
  }

  /** The value of the cell at a point or, if that has none, of the nearest within `reach` pixels as they are drawn. */
  async valueAt(x: number, y: number, pixelWidth = 0, reach = 0): Promise<number> {
    for (const level of reach > 0 ? [0, this.levelFor(pixelWidth)] : [0]) {
      const drawn = level === this.levelFor(pixelWidth);
      const cells = drawn ? Math.round((reach * pixelWidth) / (this.grid.cellWidth * 2 ** level)) : 0;
      const [col, row] = [Math.floor(this.col(x, level)), Math.floor(this.row(y, level))];
      const sample = await this.sampler(level, [col - cells, col + cells], [row - cells, row + cells]);
      const steps = Array.from({ length: 2 * cells + 1 }, (_, i) => i - cells);
      const nearest = steps
        .flatMap((dy) => steps.map((dx) => ({ gap: Math.hypot(dx, dy), value: sample(col + dx, row + dy) })))
        .filter(({ value }) => !Number.isNaN(value))
        .sort((a, b) => a.gap - b.gap)[0];
      if (nearest) return nearest.value;
    }
    return Number.NaN;
  }

  private block(level: number, col: number, row: number, width: number, height: number): Promise<Overview> {
    const key = `${level}/${col}/${row}`;
    const window = { col, row, width: Math.min(BLOCK, width - col), height: Math.min(BLOCK, height - row) };
    const block = this.blocks.get(key) ?? this.reader.then((read) => read(level, window));
    block.catch(() => this.blocks.delete(key));
    // A Map keeps the order of insertion, so the block longest unused is the first.
    this.blocks.delete(key);
    this.blocks.set(key, block);
    if (this.blocks.size > KEPT_BLOCKS) this.blocks.delete([...this.blocks.keys()][0]);
    return block;
  }
}
