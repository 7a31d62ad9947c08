import { CellSet } from '../../vector/cell-set.js';
import { rowMajor } from './merge.js';
import type { Pieces } from './pieces.js';

/** The cells of one region at a time, in memory that is reused. */
export class Region {
  readonly set = new CellSet();
  /** Upside down for mounts. */
  ground = new Float32Array(0);
  water = new Float32Array(0);

  /** Loads a region that is one piece. */
  loadPiece(pieces: Pieces, piece: number): void {
    this.reset(pieces.cellStarts[piece + 1] - pieces.cellStarts[piece]);
    let from = pieces.cellStarts[piece];
    for (let run = pieces.runStarts[piece]; run < pieces.runStarts[piece + 1]; run += 3)
      from = this.addRun(pieces, run, from);
  }

  /** Loads a region from pieces of several tiles. */
  loadParts(parts: [pieces: Pieces, piece: number][], count: number): void {
    const runs: { pieces: Pieces; run: number; from: number; row: number; col: number }[] = [];
    for (const [pieces, piece] of parts) {
      let from = pieces.cellStarts[piece];
      for (let run = pieces.runStarts[piece]; run < pieces.runStarts[piece + 1]; run += 3) {
        runs.push({ pieces, run, from, row: pieces.runs[run], col: pieces.runs[run + 1] });
        from += pieces.runs[run + 2];
      }
    }
    this.reset(count);
    for (const { pieces, run, from } of runs.sort(rowMajor)) this.addRun(pieces, run, from);
  }

  private reset(count: number): void {
    this.set.reset(count);
    if (this.ground.length >= count) return;
    this.ground = new Float32Array(this.set.cols.length);
    this.water = new Float32Array(this.set.cols.length);
  }

  private addRun({ runs, ground, water }: Pieces, run: number, from: number): number {
    const length = runs[run + 2];
    for (let i = 0, to = this.set.count; i < length; i++, to++) {
      this.ground[to] = ground[from + i];
      this.water[to] = water[from + i];
    }
    this.set.addRun(runs[run], runs[run + 1], length);
    return from + length;
  }
}
