/** Cuts each tile into fragments. Small pieces that lie within it are solved at once; the rest wait for the merge. */
import { TaskParts } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import type { Tiles } from '../../engine/tiles.js';
import { cellSize } from '../../raster/grid.js';
import { SCENARIOS, type Scenario } from '../dams/index.js';
import { demFrame } from '../dem/index.js';
import { pondDepth, pondSurface } from '../ponds/index.js';
import { type Fragment, type ModelTile, TileFragments } from './fragments.js';
import { conductivityLayer, type Setting, scenariosOf, streamHeadLayer, thicknessLayer } from './layers.js';
import type { TileOutlines } from './merge.js';
import { joinPatches, type Patch, Piece } from './piece.js';
import { type Fit, Solution, worstFit } from './solution.js';
import { Solver } from './solver/index.js';

const SMALL_PIECE_CELLS = 1 << 14;

/** Some solved cells of one tile. */
export interface Solved {
  patch: Patch;
  fit: Fit;
}

/** A scenario is left out of a tile that its ponds do not touch: the fragments are then those of the start. */
type BySetting<T> = { start: T } & Partial<Record<Scenario, T | null>>;

export const tileCuts = new TaskParts<
  { outlines: BySetting<TileOutlines>; solved: BySetting<Solved> } & BySetting<Fragment[]>
>('groundwater/cuts', ['outlines', 'solved', 'start', ...SCENARIOS]);

/** Fresh memory is slow to touch, so a step's tasks share one solver. None may await while it is using it. */
export const sharedSolver = (context: Context): Promise<Solver> =>
  context.cached('groundwater/solver', async () => new Solver());

export const cutStep = demFrame.tileStep(
  { name: 'groundwater.cut', title: 'Groundwater: find independent pieces' },
  async (context, tiles, tile) => {
    const solver = await sharedSolver(context);
    const dry = await readModelTile(tiles, tile);
    const start = cutTile(dry, solver);
    const outlines: BySetting<TileOutlines> = { start: start.outlines };
    const solved: BySetting<Solved> = { start: start.solved };
    const fragments: BySetting<Fragment[]> = { start: start.fragments };
    for (const scenario of scenariosOf(context)) {
      const model = await addPonds(dry, tiles, tile, scenario);
      if (!model) continue;
      const cut = cutTile(model, solver);
      outlines[scenario] = cut.outlines;
      solved[scenario] = cut.solved;
      fragments[scenario] = cut.fragments;
    }
    await tileCuts.put(context, tile, { outlines, solved, ...fragments });
  },
);

/** In a scenario, only pieces beside a pond differ from those of the start. */
export function outlinesIn(setting: Setting, outlines: BySetting<TileOutlines>): TileOutlines {
  return outlines[setting] ?? { ...outlines.start, driven: outlines.start.driven.map(() => false) };
}

async function readModelTile(tiles: Tiles, tile: number): Promise<ModelTile> {
  const window = tiles.window(tile);
  const [conductivity, thickness, fixedHeads] = await Promise.all(
    [conductivityLayer, thicknessLayer, streamHeadLayer].map((layer) => tiles.readWithHalo(layer, tile, 1)),
  );
  const aspects = Float64Array.from({ length: window.height + 2 }, (_, i) => {
    const { widthM, heightM } = cellSize(tiles.grid, window.row + i - 1);
    return heightM / widthM;
  });
  return { window, conductivity, thickness, fixedHeads, aspects };
}

/** Undefined if no cell of the model is wet, in the tile or beside it. */
async function addPonds(
  dry: ModelTile,
  tiles: Tiles,
  tile: number,
  scenario: Scenario,
): Promise<ModelTile | undefined> {
  const depths = await tiles.readWithHalo(pondDepth[scenario], tile, 1);
  const cells = wetCells(depths, dry.conductivity);
  if (cells.length === 0) return undefined;
  const surfaces = await tiles.readWithHalo(pondSurface[scenario], tile, 1);
  const wet = new Uint8Array(depths.length);
  const thickness = dry.thickness.slice();
  const fixedHeads = dry.fixedHeads.slice();
  for (const at of cells) {
    wet[at] = 1;
    thickness[at] += depths[at];
    fixedHeads[at] = surfaces[at];
  }
  return { ...dry, thickness, fixedHeads, wet };
}

/** The indices of the model's cells that lie under a pond. */
export function wetCells(depths: Float32Array, conductivity: Float32Array): number[] {
  const cells: number[] = [];
  for (let at = 0; at < depths.length; at++) if (depths[at] > 0 && conductivity[at] > 0) cells.push(at);
  return cells;
}

function cutTile(model: ModelTile, solver: Solver): { outlines: TileOutlines; solved: Solved; fragments: Fragment[] } {
  const found = new TileFragments(model);
  const waiting = [];
  const patches: Patch[] = [];
  const fits: Fit[] = [];
  for (const outline of found.outlines) {
    if (model.wet && !outline.ponded && !outline.crosses) continue;
    const fragment = found.cut(outline);
    const driven = model.wet ? outline.ponded : fragment.links.length > 0;
    if (outline.crosses || outline.cells > SMALL_PIECE_CELLS) waiting.push({ outline, fragment, driven });
    else if (driven) {
      const solution = new Solution(solver, new Piece([fragment]));
      while (!solution.step());
      const result = solution.finish();
      patches.push(result.patches[0]);
      fits.push(result.fit);
    }
  }
  return {
    outlines: {
      sides: found.sidesOf(waiting.map(({ outline }) => outline)),
      cells: waiting.map(({ outline }) => outline.cells),
      driven: waiting.map(({ driven }) => driven),
    },
    solved: { patch: joinPatches(patches), fit: worstFit(fits) },
    fragments: waiting.map(({ fragment }) => fragment),
  };
}
