import type { Fragment } from './fragments.js';
import { type GridNetwork, placeOf } from './solver/index.js';

/** The heads of a fragment's cells. */
export interface Patch {
  runs: Int32Array;
  heads: Float64Array;
}

/** The equations of one piece. Its nodes are its cells in row-major order, however it was cut into fragments. */
export class Piece {
  readonly count: number;
  /** As a fragment's, by node. */
  readonly links: Float64Array;
  /** In row-major order. */
  readonly runs: Run[];

  constructor(private readonly fragments: Fragment[]) {
    this.runs = runsInOrder(fragments);
    this.links = new Float64Array(fragments.reduce((sum, { links }) => sum + links.length, 0));
    const taken = fragments.map(() => 0);
    let node = 0;
    let link = 0;
    for (const run of this.runs) {
      const { links } = fragments[run.part];
      let at = taken[run.part];
      for (; at < links.length && links[at] < run.cell + run.length; at += 3) {
        this.links[link++] = node + links[at] - run.cell;
        this.links[link++] = links[at + 1];
        this.links[link++] = links[at + 2];
      }
      taken[run.part] = at;
      run.node = node;
      node += run.length;
    }
    this.count = node;
  }

  describe({ others, weights, leaks, places }: GridNetwork): void {
    const { runs, links } = this;
    for (let at = 0; at < links.length; at += 3) leaks[links[at]] += links[at + 1];
    let above = 0;
    for (const run of runs) {
      const { row, col, length } = run;
      const from = this.fragments[run.part].weights;
      for (let i = 0, node = run.node, at = 2 * run.cell; i < length; i++, node++, at += 2) {
        weights[2 * node] = from[at];
        weights[2 * node + 1] = from[at + 1];
        places[node] = placeOf(col + i, row);
        others[2 * node] = from[at] > 0 ? node - 1 : node;
        others[2 * node + 1] = node;
        if (from[at + 1] === 0) continue;
        while (runs[above].row < row - 1 || runs[above].col + runs[above].length <= col + i) above++;
        others[2 * node + 1] = runs[above].node + col + i - runs[above].col;
      }
    }
  }

  /** Deals the nodes' heads, which are measured from `datum`, back to the fragments. */
  patches(nodeHeads: Float64Array, datum: number): Patch[] {
    const patches = this.fragments.map(({ runs, weights }) => ({ runs, heads: new Float64Array(weights.length / 2) }));
    for (const { part, cell, node, length } of this.runs) {
      const { heads } = patches[part];
      for (let i = 0; i < length; i++) heads[cell + i] = datum + nodeHeads[node + i];
    }
    return patches;
  }
}

interface Run {
  /** Its fragment, and its first cell there. */
  part: number;
  cell: number;
  /** Its first cell in the piece. */
  node: number;
  row: number;
  col: number;
  length: number;
}

function runsInOrder(fragments: Fragment[]): Run[] {
  const all: Run[] = [];
  fragments.forEach(({ runs }, part) => {
    for (let at = 0, cell = 0; at < runs.length; cell += runs[at + 2], at += 3) {
      all.push({ part, cell, node: 0, row: runs[at], col: runs[at + 1], length: runs[at + 2] });
    }
  });
  return fragments.length === 1 ? all : all.sort((a, b) => a.row - b.row || a.col - b.col);
}

export function joinPatches(patches: Patch[]): Patch {
  if (patches.length === 1) return patches[0];
  const runs = new Int32Array(patches.reduce((sum, patch) => sum + patch.runs.length, 0));
  const heads = new Float64Array(patches.reduce((sum, patch) => sum + patch.heads.length, 0));
  for (let i = 0, run = 0, cell = 0; i < patches.length; i++) {
    runs.set(patches[i].runs, run);
    heads.set(patches[i].heads, cell);
    run += patches[i].runs.length;
    cell += patches[i].heads.length;
  }
  return { runs, heads };
}
