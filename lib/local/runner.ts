import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { explainWriteFailure } from '../engine/folder-store.js';
import { MANIFEST_NAME, type Manifest, runTimings, type Timing } from '../engine/manifest.js';
import { findChangedInput, StepSession } from '../engine/session.js';
import type { Plan } from '../engine/step.js';
import { checkInputs } from '../job/plan.js';
import { stepsOf } from '../job/steps.js';
import { deliver, removeIfEmpty } from './deliver.js';
import { type Executor, InlineExecutor } from './executor.js';
import { localHost } from './host.js';
import { inputsWithin, localInputs } from './inputs.js';
import { Journal } from './journal.js';
import { lockFolder } from './lock.js';
import { ThreadExecutor } from './thread.js';

export interface Progress {
  /** What the current step does, in words. */
  title: string;
  /** The current step, counted from 1. */
  step: number;
  steps: number;
  /** Finished tasks of the current step. */
  done: number;
  tasks: number;
}

export interface RunnerOptions {
  /** The folder for the results. */
  out: string;
  /** How many tasks run at once. The default is one a core; 1 runs them on the calling thread. */
  workers?: number;
  onProgress?: (progress: Progress) => void;
  /** Stops the run. Finished work is kept, and the same call resumes it. */
  signal?: AbortSignal;
}

/**
 * Runs a plan on this machine, going on from where an earlier attempt stopped if the job and inputs are unchanged.
 *
 * @param workspace If given, no file outside this folder is read as an input.
 */
export async function runPlan(plan: Plan, options: RunnerOptions, workspace?: string): Promise<Manifest> {
  const { workers = availableParallelism() } = options;
  if (!Number.isInteger(workers) || workers < 1)
    throw new InputError(`workers: expected a whole number from 1, found ${workers}`);
  await checkInputs(inputsWithin(workspace), plan.job);
  const out = resolve(options.out);
  const stateFolder = join(out, '.hydrotile');
  const unlock = await lockFolder(stateFolder).catch((error) => Promise.reject(explainWriteFailure(error, out)));
  try {
    const { workFolder, journal } = await resume(stateFolder, plan);
    await runSteps(plan, workFolder, journal, { ...options, workers, workspace });
    const staged = join(workFolder, 'results');
    const manifest = await deliver({ staged, out, stateFolder, inputs: Object.keys(journal.inputs) });
    discard(workFolder);
    return manifest;
  } catch (error) {
    throw explainWriteFailure(error, out);
  } finally {
    unlock();
    removeIfEmpty(stateFolder);
  }
}

const JOURNAL = 'journal';

/** The journal goes first, so that a kill part-way cannot leave it vouching for tiles that are gone. */
function discard(workFolder: string): void {
  rmSync(join(workFolder, JOURNAL), { force: true });
  rmSync(workFolder, { recursive: true, force: true });
}

async function resume(stateFolder: string, plan: Plan): Promise<{ workFolder: string; journal: Journal }> {
  const name = `run-${createHash('sha256')
    .update(JSON.stringify([VERSION, plan]))
    .digest('hex')
    .slice(0, 16)}`;
  for (const other of readdirSync(stateFolder)) {
    if (/^run-[0-9a-f]{16}$/.test(other) && other !== name) discard(join(stateFolder, other));
  }
  const workFolder = join(stateFolder, name);
  const journal = new Journal(join(workFolder, JOURNAL));
  const delivered =
    journal.has(stepsOf(plan).at(-1)?.name ?? '', 0) && !existsSync(join(workFolder, 'results', MANIFEST_NAME));
  if (existsSync(join(workFolder, JOURNAL)) && !delivered && !(await findChangedInput(localInputs, journal.inputs))) {
    return { workFolder, journal };
  }
  discard(workFolder);
  mkdirSync(workFolder);
  return { workFolder, journal: new Journal(join(workFolder, JOURNAL)) };
}

async function runSteps(
  plan: Plan,
  workFolder: string,
  journal: Journal,
  options: RunnerOptions & { workers: number; workspace?: string },
): Promise<void> {
  const { workers, workspace, onProgress, signal } = options;
  const setup = { plan, workFolder, workers, workspace };
  const host = localHost(workFolder, workers, workspace);
  const executors: Executor[] =
    workers === 1 ? [new InlineExecutor(setup)] : Array.from({ length: workers }, () => new ThreadExecutor(setup));
  const closeAll = (): Promise<unknown> => Promise.all(executors.map((executor) => executor.close()));
  signal?.addEventListener('abort', closeAll);
  try {
    const steps = stepsOf(plan);
    const timings: Timing[] = [];
    for (const [index, step] of steps.entries()) {
      if (index === steps.length - 1) await runTimings.put(host, timings);
      const start = performance.now();
      const counter = new StepSession(step, plan, host);
      const tasks = await counter.countTasks();
      journal.record({ step: step.name, tasks: [] }, counter.takeInputs());
      const waiting = Array.from({ length: tasks }, (_, task) => task).filter((task) => !journal.has(step.name, task));
      let done = tasks - waiting.length;
      const report = (): void => onProgress?.({ title: step.title, step: index + 1, steps: steps.length, done, tasks });
      const drain = async (executor: Executor): Promise<void> => {
        while (waiting.length > 0) {
          signal?.throwIfAborted();
          // Small tasks go out several at a time, and fewer toward the end so that the workers finish together.
          const assignment = {
            step: step.name,
            tasks: waiting.splice(0, Math.min(32, Math.ceil(waiting.length / (16 * workers)))),
          };
          journal.record(assignment, await executor.run(assignment));
          done += assignment.tasks.length;
          report();
          if (workers === 1) await nextTurn();
        }
      };
      report();
      await Promise.all(executors.map(drain));
      timings.push({ step: step.name, tasks, seconds: Math.round(performance.now() - start) / 1000 });
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', closeAll);
    await closeAll();
  }
}
