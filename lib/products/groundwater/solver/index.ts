/** The way into the solver, which runs as WebAssembly. `multigrid.as.ts` gives the method. */
import { type Kernel, startKernel } from '../../../base/wasm.js';

/** Room for the solver's arrays on all levels, as they usually come out. It takes more if it must. */
const BYTES_PER_NODE = 125;
/** What fits in WebAssembly's 4 GiB. */
export const MAX_NODES = 33_000_000;

const ARRAYS = [
  'others',
  'weights',
  'leaks',
  'places',
  'heads',
  'residuals',
  'direction',
  'outflows',
  'energy',
] as const;

interface Exports {
  open(count: number): void;
  address(array: number): number;
  prepare(): void;
  step(): number;
  largestImbalance(): number;
}

/** Nodes in row-major order, joined by conductances. Some also leak to a head of zero. */
export interface GridNetwork {
  /** Each node's neighbours to the west and north, or itself where it has none. */
  others: Int32Array;
  /** The conductances to those, or 0. */
  weights: Float32Array;
  leaks: Float64Array;
  /** From `placeOf`. */
  places: Int32Array;
}

/** Only neighbours' places are compared, so it does no harm that these repeat every 32,768 cells. */
export const placeOf = (col: number, row: number): number => ((row & 0x7fff) << 16) | (col & 0x7fff);

/** All that one step hands to the next. `residuals` is the net inflow to each node at these heads. */
export type Iterate = Record<'heads' | 'residuals' | 'direction' | 'outflows' | 'energy', Float64Array>;

/** Solves one network after another in the same memory. Its arrays are views that last until the next `load`. */
export class Solver {
  private kernel?: Kernel<Exports>;

  /** Takes a network, which `fill` writes into arrays of zeros. Returns the state, all zeros, for the inflows. */
  load(count: number, fill: (network: GridNetwork) => void): Iterate {
    const bytes = count * BYTES_PER_NODE + (1 << 20);
    if (!this.kernel || this.kernel.memory.buffer.byteLength < bytes)
      this.kernel = startKernel('multigrid', 1.25 * bytes);
    const { exports, memory } = this.kernel;
    exports.open(count);
    const at = (name: (typeof ARRAYS)[number]): number => exports.address(ARRAYS.indexOf(name)) >>> 0;
    const doubles = (name: (typeof ARRAYS)[number], length = count) =>
      new Float64Array(memory.buffer, at(name), length);
    fill({
      others: new Int32Array(memory.buffer, at('others'), 2 * count),
      weights: new Float32Array(memory.buffer, at('weights'), 2 * count),
      leaks: doubles('leaks'),
      places: new Int32Array(memory.buffer, at('places'), count),
    });
    exports.prepare();
    return {
      heads: doubles('heads'),
      residuals: doubles('residuals'),
      direction: doubles('direction'),
      outflows: doubles('outflows'),
      energy: doubles('energy', 1),
    };
  }

  /** Improves the heads, and returns an estimate of the largest error that they had before. */
  step(): number {
    return (this.kernel as Kernel<Exports>).exports.step();
  }

  /** With the inflows put back in `residuals`, finds the largest true residual. No step may follow. */
  largestImbalance(): number {
    return (this.kernel as Kernel<Exports>).exports.largestImbalance();
  }
}
