/** Solves one piece a step at a time, and decides when it has converged. */
import { InputError } from '../../base/errors.js';
import type { Patch, Piece } from './piece.js';
import type { Iterate, Solver } from './solver/index.js';

/** The estimated error of any head before the last step, in metres. That step usually removes three quarters. */
const HEAD_TOLERANCE = 4e-5;
const BUDGET_TOLERANCE = 1e-6;
/** Where rounding keeps the budget from closing further, it may be out by this much. */
const WORST_BUDGET = 1e-3;
/** Steps this small, beside the range of the fixed heads, no longer change a double. */
const ROUNDING = 1e-16;
const MAX_STEPS = 500;

/** How well the worst of some pieces was solved. */
export interface Fit {
  /** The largest net flow into any free cell, in m³/s. */
  residual: number;
  /** The difference between the flows from and to fixed cells, over their mean. */
  budgetError: number;
}

export function worstFit(fits: Iterable<Fit>): Fit {
  const worst = { residual: 0, budgetError: 0 };
  for (const { residual, budgetError } of fits) {
    worst.residual = Math.max(worst.residual, residual);
    worst.budgetError = Math.max(worst.budgetError, budgetError);
  }
  return worst;
}

/** From which a solve goes on to the same bits. */
export interface Progress {
  state: Iterate;
  steps: number;
}

export class Solution {
  private steps: number;
  /** Heads are solved for above this level, which keeps the most digits where conductance is highest. */
  private readonly datum: number;
  private readonly range: number;
  private readonly state: Iterate;

  /**
   * @param solver Nothing else may use it until this is finished or put aside.
   * @param piece It must touch a fixed cell.
   */
  constructor(
    private readonly solver: Solver,
    private readonly piece: Piece,
    saved?: Progress,
  ) {
    const { links } = piece;
    let [low, high, strongest] = [links[2], links[2], 0];
    for (let at = 0; at < links.length; at += 3) {
      low = Math.min(low, links[at + 2]);
      high = Math.max(high, links[at + 2]);
      if (links[at + 1] > links[strongest + 1]) strongest = at;
    }
    this.datum = links[strongest + 2];
    this.range = high - low;
    this.state = solver.load(piece.count, (network) => piece.describe(network));
    this.steps = saved?.steps ?? 0;
    if (saved) for (const name of Object.keys(this.state) as (keyof Iterate)[]) this.state[name].set(saved.state[name]);
    else this.setInflows();
  }

  /** Its arrays are the solver's own, so store it before the solver is used again. */
  get progress(): Progress {
    return { state: this.state, steps: this.steps };
  }

  /**
   * Takes a step, and says whether it was the last.
   *
   * @throws InputError if the piece does not converge.
   */
  step(): boolean {
    const error = this.solver.step();
    const stuck = ++this.steps >= MAX_STEPS || !(error > ROUNDING * this.range);
    if (error <= HEAD_TOLERANCE && this.budgetError() <= (stuck ? WORST_BUDGET : BUDGET_TOLERANCE)) return true;
    if (!stuck) return false;
    const [{ col, row }] = this.piece.runs;
    throw new InputError(
      `groundwater: the solve did not converge in the piece that starts at column ${col}, row ${row}. After ` +
        `${this.steps} steps the residual is ${this.residual().toExponential(1)} m³/s and the budget is out by ` +
        `${(100 * this.budgetError()).toPrecision(2)}%. Narrow the range of "conductivity" there, and give ground ` +
        'that passes no water a conductivity of 0.',
    );
  }

  /** Call it once, after the last step. */
  finish(): { patches: Patch[]; fit: Fit } {
    const fit = { residual: this.residual(), budgetError: this.budgetError() };
    return { patches: this.piece.patches(this.state.heads, this.datum), fit };
  }

  /** The flow from a fixed cell along the link that starts at `links[at]`. */
  private inflow(at: number): number {
    const { links } = this.piece;
    return links[at + 1] * (links[at + 2] - this.datum - this.state.heads[links[at]]);
  }

  private budgetError(): number {
    let net = 0;
    let gross = 0;
    for (let at = 0; at < this.piece.links.length; at += 3) {
      net += this.inflow(at);
      gross += Math.abs(this.inflow(at));
    }
    return gross === 0 ? 0 : Math.abs(net) / (gross / 2);
  }

  /** Found afresh from the heads, in place of the residuals that the iteration carried along. */
  private residual(): number {
    this.setInflows();
    return this.solver.largestImbalance();
  }

  /** The residuals of heads that are all at the datum. */
  private setInflows(): void {
    const { links } = this.piece;
    const residuals = this.state.residuals.fill(0);
    for (let at = 0; at < links.length; at += 3) residuals[links[at]] += links[at + 1] * (links[at + 2] - this.datum);
  }
}
