/** Solves the pieces that are large or cross a seam: batches and scenarios side by side. */
import { InputError } from '../../base/errors.js';
import { prefetch } from '../../base/prefetch.js';
import { Bundle, RunValue, TaskValues } from '../../engine/scratch.js';
import { AGAIN, type Context, type Step } from '../../engine/step.js';
import { demFrame } from '../dem/index.js';
import { reviewAquifer } from './aquifer.js';
import { outlinesIn, type Solved, sharedSolver, tileCuts } from './cut-step.js';
import type { Fragment } from './fragments.js';
import { type Setting, settingsOf } from './layers.js';
import { type Batch, batchPieces } from './merge.js';
import { joinPatches, type Patch, Piece } from './piece.js';
import { type Fit, type Progress, Solution, worstFit } from './solution.js';
import { MAX_NODES } from './solver/index.js';

const LEAST_BATCH_CELLS = 1 << 17;
/** The peak of a solve, with its checkpoint. */
const BYTES_PER_CELL = 200;
/** Time for one more step and a checkpoint on slow storage. */
const reserveMs = (cells: number): number => 15_000 + 0.003 * cells;

interface Task extends Batch {
  setting: Setting;
}

interface Checkpoint {
  /** The patches of each finished piece, in order. */
  finished: { patches: Patch[]; fit: Fit }[];
  /** Of the next piece, if it has begun. */
  progress?: Progress;
}

const taskCount = new RunValue<number>('groundwater/task-count');
const tasks = new Bundle<Task>('groundwater/tasks');
/** For each tile, where the tasks will have put its cells. */
const tileShares = new Bundle<{ setting: Setting; task: number; item: number }[]>('groundwater/shares');
const checkpoints = new TaskValues<Checkpoint>('groundwater/checkpoints');
const resultsOf = (task: number): Bundle<Solved> => new Bundle(`groundwater/solved/${task}`);

export const mergeStep: Step = {
  name: 'groundwater.merge',
  title: 'Groundwater: join pieces across tiles',
  async run(context) {
    const tiles = await demFrame.tiles(context);
    await reviewAquifer(context, tiles);
    const mostCells = Math.min(MAX_NODES, context.memoryBytes / BYTES_PER_CELL);
    const batchCells = Math.min(mostCells, Math.max(LEAST_BATCH_CELLS, tiles.size ** 2 / 8));
    const all: Task[] = [];
    for (const setting of settingsOf(context)) {
      const outlines = prefetch(tiles.count, async (tile) =>
        outlinesIn(setting, await tileCuts.get(context, tile, 'outlines')),
      );
      for (const batch of await batchPieces(outlines, tiles.across, batchCells)) all.push({ ...batch, setting });
    }
    // The longest go first, so that the workers finish together.
    all.sort((a, b) => b.cells - a.cells);
    if (all[0]?.cells > mostCells) throw tooLarge(all[0].cells, context.memoryBytes);
    const shares = Array.from({ length: tiles.count }, () => [] as { setting: Setting; task: number; item: number }[]);
    all.forEach(({ setting, tiles: parts }, task) => {
      for (const [item, { tile }] of parts.entries()) shares[tile].push({ setting, task, item });
    });
    await Promise.all([tasks.put(context, all), tileShares.put(context, shares), taskCount.put(context, all.length)]);
  },
};

function tooLarge(cells: number, memoryBytes: number): InputError {
  const whole = (value: number): string => Math.ceil(value).toLocaleString('en-US');
  const limit =
    cells > MAX_NODES
      ? `and the solver takes at most ${whole(MAX_NODES)}`
      : `which takes about ${whole((cells * BYTES_PER_CELL) / 1e6)} MB, and a task has ${whole(memoryBytes / 1e6)} MB`;
  return new InputError(
    `groundwater: ${whole(cells)} connected cells must be solved together, ${limit}. Keep to the valley bottoms with ` +
      '"groundwater.valleyHeight" or "groundwater.domain", or choose a smaller "region" or a coarser "resolution".',
  );
}

export const solveStep: Step = {
  name: 'groundwater.solve',
  title: 'Groundwater: solve',
  large: true,
  tasks: (context) => taskCount.get(context),
  async run(context, index) {
    const task = await tasks.get(context, index);
    const pieces = await gather(context, task);
    const saved = await checkpoints.at(index).find(context);
    const solver = await sharedSolver(context);
    const finished = saved?.finished ?? [];
    // Each call takes at least one step, so the solve ends however short the calls are.
    const isLate = (): boolean => context.timeLeftMs() < reserveMs(task.cells);
    const pause = async (progress?: Progress): Promise<typeof AGAIN> => {
      await checkpoints.put(context, index, { finished, progress });
      return AGAIN;
    };
    for (let progress = saved?.progress; finished.length < pieces.length; progress = undefined) {
      const solution = new Solution(solver, new Piece(pieces[finished.length].fragments), progress);
      while (!solution.step()) if (isLate()) return pause(solution.progress);
      finished.push(solution.finish());
      if (finished.length < pieces.length && isLate()) return pause();
    }
    const patches = task.tiles.map((): Patch[] => []);
    pieces.forEach(({ items }, piece) => {
      for (const [part, item] of items.entries()) patches[item].push(finished[piece].patches[part]);
    });
    const fit = worstFit(finished.map((result) => result.fit));
    await resultsOf(index).put(
      context,
      patches.map((inTile) => ({ patch: joinPatches(inTile), fit })),
    );
    return undefined;
  },
};

/** The fragments of each piece, and for each of those its tile's place in the task. */
async function gather(
  context: Context,
  { setting, tiles }: Task,
): Promise<{ fragments: Fragment[]; items: number[] }[]> {
  const load = async (item: number): Promise<Fragment[]> => {
    const { tile, members } = tiles[item];
    const all = (await tileCuts.get(context, tile, setting)) ?? (await tileCuts.get(context, tile, 'start'));
    // Copies, so that the tile's other fragments can be freed.
    return members.map(([index]) => {
      const { runs, weights, links } = all[index];
      return { runs: runs.slice(), weights: weights.slice(), links: links.slice() };
    });
  };
  const pieces = new Map<number, { fragments: Fragment[]; items: number[] }>();
  let item = 0;
  for await (const fragments of prefetch(tiles.length, load, 4)) {
    for (const [member, [, id]] of tiles[item].members.entries()) {
      const piece = pieces.get(id) ?? { fragments: [], items: [] };
      pieces.set(id, piece);
      piece.fragments.push(fragments[member]);
      piece.items.push(item);
    }
    item++;
  }
  return [...pieces.values()];
}

/** Reads what was solved in a tile, by its own task and by the batches, one setting at a time. */
export async function solvedIn(context: Context, tile: number): Promise<(setting: Setting) => Promise<Solved[]>> {
  const [small, shares] = await Promise.all([tileCuts.get(context, tile, 'solved'), tileShares.get(context, tile)]);
  return async (setting) => {
    const own = small[setting];
    const fromTasks = shares.filter((share) => share.setting === setting);
    const large = await Promise.all(fromTasks.map(({ task, item }) => resultsOf(task).get(context, item)));
    return own ? [own, ...large] : large;
  };
}
