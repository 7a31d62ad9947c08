import { mapLimited } from '../base/prefetch.js';
import { type Cells, type CellType, isFloat, newCells } from '../raster/cells.js';
import type { Grid } from '../raster/grid.js';
import { Tiling } from '../raster/tiling.js';
import { copyOverlap, intersect, padWindow, type Window } from '../raster/window.js';
import { getScratch, RunValue } from './scratch.js';
import type { Context, Step } from './step.js';
import type { Store } from './store.js';
import { decodeTile, encodeTile, pasteRim, RIM, rimBytes } from './tile-codec.js';

/** A raster in scratch storage, one object a tile. */
export interface Layer<T extends CellType = CellType> {
  name: string;
  type: T;
  nodata: number;
}

/** Float layers mark nodata with NaN; integer layers with 0 unless told otherwise. */
export function defineLayer<T extends CellType>(
  name: string,
  type: T,
  nodata = isFloat(type) ? Number.NaN : 0,
): Layer<T> {
  return { name, type, nodata };
}

/** A grid's tiles, and the way to its layers. */
export class Tiles extends Tiling {
  constructor(
    private readonly store: Store,
    readonly grid: Grid,
    size: number,
  ) {
    super(grid.width, grid.height, size);
  }

  async write<T extends CellType>(layer: Layer<T>, tile: number, cells: Cells<T>): Promise<void> {
    const window = this.window(tile);
    if (cells.length !== window.width * window.height) {
      throw new RangeError(
        `${layer.name} tile ${tile} has ${cells.length} cells, expected ${window.width} × ${window.height}`,
      );
    }
    await this.store.join(keyOf(layer, tile), encodeTile(layer.type, window, cells));
  }

  /** The caller owns the cells and may change them. */
  async read<T extends CellType>(layer: Layer<T>, tile: number): Promise<Cells<T>> {
    return decodeTile(layer.type, this.window(tile), await getScratch(this.store, keyOf(layer, tile)));
  }

  /** A tile with `margin` cells of its neighbours all round. A margin of 1 or 2 costs almost nothing. */
  readWithHalo<T extends CellType>(layer: Layer<T>, tile: number, margin: number): Promise<Cells<T>> {
    return this.readWindow(layer, padWindow(this.window(tile), margin));
  }

  /** Any window, with the layer's nodata outside the grid. */
  async readWindow<T extends CellType>(layer: Layer<T>, window: Window): Promise<Cells<T>> {
    const tiles = this.tilesIn(window);
    if (tiles.length === 1 && sameWindow(this.window(tiles[0]), window)) return this.read(layer, tiles[0]);
    const cells = newCells(layer.type, window.width * window.height, layer.nodata);
    const paste = async (tile: number): Promise<void> => {
      const from = this.window(tile);
      if (intersect(padWindow(from, -RIM), window))
        return copyOverlap(await this.read(layer, tile), from, cells, window);
      pasteRim(
        layer.type,
        from,
        await this.store.getRange(keyOf(layer, tile), 0, rimBytes(layer.type, from)),
        cells,
        window,
      );
    };
    await mapLimited(tiles, paste, 9);
    return cells;
  }
}

const keyOf = (layer: Layer, tile: number): string => `tiles/${layer.name}/${tile}`;
const sameWindow = (a: Window, b: Window): boolean =>
  a.col === b.col && a.row === b.row && a.width === b.width && a.height === b.height;

/** A grid that one step fixes and later steps work on, such as the DEM's. */
export class Frame {
  private readonly grid: RunValue<Grid>;

  constructor(private readonly name: string) {
    this.grid = new RunValue(`grids/${name}`);
  }

  define(context: Context, grid: Grid): Promise<void> {
    return this.grid.put(context, grid);
  }

  async tiles(context: Context): Promise<Tiles> {
    const grid = await context.cached(`grids/${this.name}`, () => this.grid.get(context));
    return new Tiles(context.scratch, grid, context.tileSize);
  }

  /** A step with one task for each tile. */
  tileStep(
    about: Omit<Step, 'tasks' | 'run'>,
    run: (context: Context, tiles: Tiles, tile: number) => Promise<void>,
  ): Step {
    return {
      ...about,
      tasks: async (context) => (await this.tiles(context)).count,
      run: async (context, tile) => run(context, await this.tiles(context), tile),
    };
  }
}
