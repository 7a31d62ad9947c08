/**
 * Cuts a tile's free cells into fragments, and writes down their equations.
 *
 * A free cell is in the model and has no fixed head. A piece is a 4-connected group of free cells, which can be solved
 * on its own; a fragment is such a group within one tile. The conductance between two cells is that of their two
 * halves in series, which on square cells is the harmonic mean of their transmissivities, as in MODFLOW-2005.
 */
import { DisjointSets } from '../../base/disjoint-sets.js';
import type { Window } from '../../raster/window.js';

/** A tile of the model. Every array has a halo of one cell. */
export interface ModelTile {
  window: Window;
  /** m/s; NaN outside the model. */
  conductivity: Float32Array;
  /** Metres, with the depth of any pond. */
  thickness: Float32Array;
  /** NaN in free cells and outside the model. */
  fixedHeads: Float32Array;
  /** For each row, its cells' north–south size over their east–west size. */
  aspects: Float64Array;
  /** 1 in the model's pond cells. */
  wet?: Uint8Array;
}

/** Free cells in row-major order. Conductances are in m²/s. */
export interface Fragment {
  /** Row, first column and length of each run of cells, on the whole grid. */
  runs: Int32Array;
  /** Each cell's conductance to the west and to the north: 0 unless a free cell is there. */
  weights: Float32Array;
  /** For each fixed neighbour of a cell, in order of cells: the cell's index, the conductance, the fixed head. */
  links: Float64Array;
}

export interface Outline {
  /** Indices of its runs in the tile. */
  members: number[];
  cells: number;
  /** Its piece goes on in another tile. */
  crosses: boolean;
  /** It lies beside a pond. */
  ponded: boolean;
}

/** For each cell along a side of the tile, the index of its fragment, or −1. */
export type Sides = Record<'north' | 'south' | 'west' | 'east', Int32Array>;

export class TileFragments {
  /** In row-major order of their first cells. */
  readonly outlines: Outline[] = [];
  private readonly stride: number;
  private readonly free: Uint8Array;
  /** The first cell of each run, and the cell after its last, as indices with the halo. */
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  constructor(private readonly tile: ModelTile) {
    this.stride = tile.window.width + 2;
    this.free = freeCells(tile);
    this.findRuns();
    const { starts, ends, stride } = this;
    const sets = new DisjointSets(starts.length);
    for (let run = 0, above = 0; run < starts.length; run++) {
      while (ends[above] <= starts[run] - stride) above++;
      for (let other = above; starts[other] < ends[run] - stride; other++) sets.join(run, other);
    }
    const labels = new Int32Array(starts.length);
    for (let run = 0; run < starts.length; run++) {
      const root = sets.find(run);
      if (root === run) labels[run] = this.outlines.push({ members: [], cells: 0, crosses: false, ponded: false }) - 1;
      this.addRun(this.outlines[labels[root]], run);
    }
  }

  private findRuns(): void {
    const { free, stride } = this;
    for (let row = 1; row <= this.tile.window.height; row++) {
      for (let at = row * stride + 1, end = at + stride - 2; at < end; at++) {
        if (!free[at]) continue;
        this.starts.push(at);
        while (at < end && free[at]) at++;
        this.ends.push(at);
      }
    }
  }

  private addRun(outline: Outline, run: number): void {
    const { free, stride } = this;
    const { wet } = this.tile;
    const start = this.starts[run];
    const end = this.ends[run];
    outline.members.push(run);
    outline.cells += end - start;
    outline.crosses ||=
      free[start - 1] + free[end] > 0 ||
      (start < 2 * stride && anySet(free, start - stride, end - stride)) ||
      (start >= free.length - 2 * stride && anySet(free, start + stride, end + stride));
    if (!wet) return;
    outline.ponded ||=
      wet[start - 1] + wet[end] > 0 ||
      anySet(wet, start - stride, end - stride) ||
      anySet(wet, start + stride, end + stride);
  }

  cut({ members, cells }: Outline): Fragment {
    const { free, stride } = this;
    const { window, conductivity, thickness, fixedHeads, aspects } = this.tile;
    const runs = new Int32Array(3 * members.length);
    const weights = new Float32Array(2 * cells);
    const links: number[] = [];
    const resistance = (at: number): number => 0.5 / (conductivity[at] * thickness[at]);
    for (let i = 0, cell = 0; i < members.length; i++) {
      const start = this.starts[members[i]];
      const end = this.ends[members[i]];
      const row = Math.floor(start / stride);
      runs[3 * i] = window.row + row - 1;
      runs[3 * i + 1] = window.col + start - row * stride - 1;
      runs[3 * i + 2] = end - start;
      const aspect = aspects[row];
      let west = resistance(start - 1);
      for (let at = start; at < end; at++, cell++) {
        const own = resistance(at);
        const toWest = aspect / (own + west);
        const toNorth = 1 / (own * aspect + resistance(at - stride) * aspects[row - 1]);
        west = own;
        if (free[at - 1]) weights[2 * cell] = toWest;
        else if (toWest > 0) links.push(cell, toWest, fixedHeads[at - 1]);
        if (free[at - stride]) weights[2 * cell + 1] = toNorth;
        else if (toNorth > 0) links.push(cell, toNorth, fixedHeads[at - stride]);
        if (!free[at + 1] && conductivity[at + 1] > 0) {
          links.push(cell, aspect / (own + resistance(at + 1)), fixedHeads[at + 1]);
        }
        if (!free[at + stride] && conductivity[at + stride] > 0) {
          links.push(cell, 1 / (own * aspect + resistance(at + stride) * aspects[row + 1]), fixedHeads[at + stride]);
        }
      }
    }
    return { runs, weights, links: new Float64Array(links) };
  }

  /** Where some of the fragments meet the tile's sides. */
  sidesOf(outlines: Outline[]): Sides {
    const { stride } = this;
    const { width, height } = this.tile.window;
    const [north, south, west, east] = [width, width, height, height].map((length) => new Int32Array(length).fill(-1));
    outlines.forEach(({ members }, index) => {
      for (const run of members) {
        const row = Math.floor(this.starts[run] / stride) - 1;
        const first = (this.starts[run] % stride) - 1;
        const end = (this.ends[run] % stride) - 1;
        if (row === 0) north.fill(index, first, end);
        if (row === height - 1) south.fill(index, first, end);
        if (first === 0) west[row] = index;
        if (end === width) east[row] = index;
      }
    });
    return { north, south, west, east };
  }
}

function freeCells({ conductivity, fixedHeads }: ModelTile): Uint8Array {
  const free = new Uint8Array(conductivity.length);
  for (let at = 0; at < free.length; at++) if (conductivity[at] > 0 && Number.isNaN(fixedHeads[at])) free[at] = 1;
  return free;
}

function anySet(flags: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (flags[at]) return true;
  return false;
}
