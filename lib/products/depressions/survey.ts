/** Measures and outlines the depressions of one region after another. */
import { type CellSize, cellSize, type Grid } from '../../raster/grid.js';
import { NORTH } from '../../vector/cell-set.js';
import { Outliner } from '../../vector/outline.js';
import type { Hierarchy } from './nesting.js';
import type { Region } from './region.js';
import { fitEllipse, perimeterOf, Sums } from './shape.js';

/** The place of each value in a region's record. `first` is its first depression in the tile's list. */
export const REGION = { row: 0, first: 1, depressions: 2, spill: 3, storage: 4, length: 5 } as const;

/** The place of each value in a depression's record. `parent` counts within the region, and is −1 for its root. */
export const DEPRESSION = {
  parent: 0,
  level: 1,
  count: 2,
  area: 3,
  low: 4,
  high: 5,
  volume: 6,
  perimeter: 7,
  major: 8,
  minor: 9,
  eccentricity: 10,
  orientation: 11,
  boxRatio: 12,
  length: 13,
} as const;

/** The records of the regions that a tile owns, in order. Elevations are upside down for mounts. */
export interface Records {
  regions: Float64Array;
  depressions: Float64Array;
}

export class Survey {
  /** One polygon a depression. */
  readonly outliner = new Outliner();
  private readonly regions: number[] = [];
  private readonly depressions: number[] = [];
  private readonly sizes = new Map<number, CellSize>();
  private labels = new Int32Array(0);

  constructor(private readonly grid: Grid) {}

  /** Records a region, and returns the level of each of its depressions. */
  add(region: Region, hierarchy: Hierarchy): number[] {
    const { set, ground } = region;
    const { parents } = hierarchy;
    const { sums, spill, storage } = this.sum(region, hierarchy);
    this.regions.push(set.rows[0], this.outliner.count, parents.length, spill, storage);
    const levels = parents.map(() => 1);
    const spans = parents.map(() => 1);
    for (let id = parents.length - 1; id > 0; id--) {
      sums[parents[id]].addChild(sums[id]);
      levels[parents[id]] = Math.max(levels[parents[id]], levels[id] + 1);
      spans[parents[id]] += spans[id];
    }
    const { lows, starts } = this.label(region, hierarchy, spans);
    for (let id = 0; id < parents.length; id++) {
      this.outliner.add(set, this.labels, lows[id], lows[id] + spans[id], starts[id]);
      const { count, area, low, high, relief, rows, west, east, north, south } = sums[id];
      const size = this.sizeAt(set.rows[0] + Math.round(rows / count));
      const { major, minor, eccentricity, orientation } = fitEllipse(sums[id], size);
      const volume = Math.max(0, relief + area * (high - ground[0]));
      const boxRatio = count / ((east - west + 1) * (south - north + 1));
      const perimeter = perimeterOf(set, this.outliner, size);
      this.depressions.push(
        parents[id],
        levels[id],
        count,
        area,
        low,
        high,
        volume,
        perimeter,
        major,
        minor,
        eccentricity,
        orientation,
        boxRatio,
      );
    }
    return levels;
  }

  records(): Records {
    return { regions: new Float64Array(this.regions), depressions: new Float64Array(this.depressions) };
  }

  private sizeAt(gridRow: number): CellSize {
    const row = this.grid.crs?.geographic ? gridRow : 0;
    const size = this.sizes.get(row) ?? cellSize(this.grid, row);
    this.sizes.set(row, size);
    return size;
  }

  /** Sums each depression's own cells, leaving out its children's. */
  private sum(
    { set, ground, water }: Region,
    { parents, innermost }: Hierarchy,
  ): { sums: Sums[]; spill: number; storage: number } {
    const { count, cols, rows, neighbours } = set;
    const sums = parents.map(() => new Sums());
    let spill = Number.NEGATIVE_INFINITY;
    let storage = 0;
    for (let start = 0, cell = 0, row = -1, area = 0; start < count; start = cell) {
      if (rows[start] !== row) {
        row = rows[start];
        area = this.sizeAt(row).areaM2;
      }
      const own = sums[innermost[start]];
      let { low, high } = own;
      let relief = 0;
      let depths = 0;
      do {
        const z = ground[cell];
        if (z < low) low = z;
        if (z > high) high = z;
        if (water[cell] > spill) spill = water[cell];
        relief += ground[0] - z;
        depths += water[cell] - z;
      } while (neighbours[4 * cell++] >= 0 && innermost[cell] === innermost[start]);
      own.low = low;
      own.high = high;
      own.relief += relief * area;
      own.addRun(cols[start] - cols[0], row - rows[0], cell - start, area);
      storage += depths * area;
    }
    return { sums, spill, storage };
  }

  /**
   * Labels cells so that a depression and all inside it hold the `spans[id]` labels from `lows[id]`,
   * and lists each depression's cells whose north side is on its outline.
   */
  private label(
    { set }: Region,
    { parents, innermost }: Hierarchy,
    spans: number[],
  ): { lows: number[]; starts: number[][] } {
    const lows = [0];
    const free = [1];
    for (let id = 1; id < parents.length; id++) {
      lows[id] = free[parents[id]];
      free[parents[id]] += spans[id];
      free[id] = lows[id] + 1;
    }
    if (this.labels.length < set.count) this.labels = new Int32Array(set.cols.length);
    const { labels } = this;
    const starts: number[][] = parents.map(() => []);
    for (let cell = 0; cell < set.count; cell++) {
      labels[cell] = lows[innermost[cell]];
      const north = set.neighbours[4 * cell + NORTH];
      const other = north < 0 ? -1 : labels[north];
      for (let id = innermost[cell]; id >= 0 && (other < lows[id] || other >= lows[id] + spans[id]); id = parents[id])
        starts[id].push(cell);
    }
    return { lows, starts };
  }
}
