/** The Lambda side of the runner: a step's tasks run in the step's own invocation, or in shards that a Map spreads. */
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { countShards, TRANSITIONS } from '../cost/fleet.js';
import { runTimings } from '../engine/manifest.js';
import { StepSession } from '../engine/session.js';
import type { Host } from '../engine/step.js';
import type { Part, Store } from '../engine/store.js';
import { stepNamed, stepsOf } from '../job/steps.js';
import type { Cloud, Metered } from './cloud.js';
import { type Attempt, END, type Next, type Shard, shardsOf, type WorkEvent } from './events.js';
import {
  fleetOf,
  type RunRecord,
  readLiveRecord,
  readReports,
  readState,
  reportAddress,
  shardsIn,
  stateAddress,
  workAddress,
} from './records.js';
import { S3Store } from './s3-store.js';
import {
  absorb,
  addUse,
  CHANGED,
  charge,
  countTasks,
  mergeInputs,
  type Range,
  type Report,
  type RunState,
  splitRanges,
} from './state.js';

/** How often a long shard saves its progress, and looks whether the run has been cancelled. */
const SAVE_INTERVAL_MS = 20_000;

export function nextOf(state: RunState): Next {
  const { step, wave, fannedOut } = state;
  return fannedOut ? { go: shardsOf(step), wave, shards: shardsIn(state) } : { go: step, wave: 0 };
}

/** Another delivery of the same event has moved the run on. */
class Overtaken extends Error {}

/** Takes a step as far as one invocation can: it gathers what shards have done, and does or shares out the rest. */
export async function visitStep(cloud: Cloud, event: WorkEvent & { wave: number }): Promise<Next> {
  const [record, stored] = await Promise.all([readLiveRecord(cloud, event), readState(cloud, event)]);
  let { value: state, etag } = stored;
  if (state.step !== event.step || (state.fannedOut && state.wave !== event.wave)) return nextOf(state);
  const save = async (changed: RunState): Promise<Next> => {
    const metered = charge(changed, event.step, meter(cloud, event, TRANSITIONS.visit));
    const written = await cloud.s3.putJson(stateAddress(cloud, event), metered, etag);
    if (!written) throw new Overtaken();
    etag = written;
    return nextOf(changed);
  };
  const steps = stepsOf(record.plan).map(({ name }) => name);
  const host = hostFor(cloud, event, record, state);
  const session = new StepSession(stepNamed(event.step), record.plan, host);
  try {
    if (state.fannedOut) state = absorb(state, await readReports(cloud, event, state));
    if (state.tasks === undefined) {
      if (event.step === steps.at(-1)) await runTimings.put(host, state.timings);
      const tasks = await session.countTasks();
      const inputs = mergeInputs(state.inputs, session.takeInputs());
      state = { ...state, tasks, left: tasks > 0 ? [{ from: 0, to: tasks }] : [], inputs };
    }
    const left = splitRanges(state.left, countShards(countTasks(state.left), fleetOf(cloud, record).concurrency));
    state = { ...state, left };
    if (left.length > 1) return await save({ ...state, fannedOut: true, wave: state.wave + 1 });
    if (left.length === 1) {
      const before = state;
      const report = await runRange(cloud, event, session, left[0], (part) => save(absorb(before, [part])));
      state = absorb(before, [report]);
    }
    const changed = Object.keys(state.inputs).find((location) => state.inputs[location] === CHANGED);
    if (changed) throw new InputError(`${changed} changed during the run. Retry it.`);
    return await save(state.left.length > 0 ? state : finishStep(state, steps[steps.indexOf(event.step) + 1]));
  } catch (error) {
    if (error instanceof Overtaken) return nextOf((await readState(cloud, event)).value);
    throw error;
  }
}

function finishStep(state: RunState, following = END): RunState {
  const now = Date.now();
  const timing = { step: state.step, tasks: state.tasks ?? 0, seconds: (now - state.stepStartMs) / 1000 };
  return { ...state, step: following, stepStartMs: now, tasks: undefined, timings: [...state.timings, timing] };
}

/** Runs as much of a shard as there is time for, and reports how far it came. The step shares out the rest again. */
export async function runShard(cloud: Cloud, event: WorkEvent & { shard: Shard }): Promise<void> {
  const address = reportAddress(cloud, event, event.shard);
  const [record, { value: state }, earlier] = await Promise.all([
    readLiveRecord(cloud, event),
    readState(cloud, event),
    event.retries > 0 ? cloud.s3.getJson<Report>(address) : undefined,
  ]);
  if (!state.fannedOut || state.wave !== event.shard.wave) return;
  const { next: from = event.shard.from, inputs = {}, use = {} } = earlier?.value ?? {};
  const save = (report: Report): Promise<unknown> =>
    cloud.s3.putJson(address, {
      next: report.next,
      inputs: mergeInputs(inputs, report.inputs),
      use: addUse(use, meter(cloud, event, TRANSITIONS.shard)),
    } satisfies Report);
  const session = new StepSession(stepNamed(event.step), record.plan, hostFor(cloud, event, record, state));
  await save(await runRange(cloud, event, session, { from, to: event.shard.to }, save));
}

/** A retry is one more transition. */
function meter(cloud: Cloud, { retries }: WorkEvent, transitions: number): Metered {
  return { ...cloud.meter(), transitions: retries > 0 ? 1 : transitions };
}

/** Runs tasks in order until they are done or time is short. `save` is called along the way, and on a failure. */
async function runRange(
  cloud: Cloud,
  event: WorkEvent,
  session: StepSession,
  { from, to }: Range,
  save: (report: Report) => Promise<unknown>,
): Promise<Report> {
  const report: Report = { next: from, inputs: {}, use: {} };
  const updated = (): Report => Object.assign(report, { inputs: mergeInputs(report.inputs, session.takeInputs()) });
  // A task's length is not known before it runs, so none starts in the last third, or without room for a slow one.
  let neededMs = cloud.timeLeftMs() / 3;
  let savedMs = performance.now();
  while (report.next < to) {
    const startMs = performance.now();
    const finished = await session.run(report.next).catch(async (error) => {
      await save(updated());
      throw error;
    });
    if (finished) report.next++;
    neededMs = Math.max(neededMs, 2 * (performance.now() - startMs));
    if (report.next === to || cloud.timeLeftMs() < neededMs) break;
    // The last try may have been killed. Saving after each task now shows which one is to blame if this one is too.
    if (event.retries > 0 || performance.now() - savedMs > SAVE_INTERVAL_MS) {
      await save(updated());
      await readLiveRecord(cloud, event);
      savedMs = performance.now();
    }
  }
  return updated();
}

function hostFor(cloud: Cloud, attempt: Attempt, record: RunRecord, state: RunState): Host {
  if (state.hydrotile !== VERSION) {
    throw new InputError(`the stack went from hydrotile ${state.hydrotile} to ${VERSION} during the run. Retry it.`);
  }
  const results = new S3Store(cloud.s3, cloud.kept(record.results));
  // Lambda cannot stop an invocation, so one of a cancelled attempt could write over the results of a later one.
  async function* ifStillWanted(parts: Iterable<Part> | AsyncIterable<Part>): AsyncGenerator<Part> {
    yield* parts;
    await readLiveRecord(cloud, attempt);
  }
  const guarded: Store = {
    put: (key, bytes) => results.join(key, ifStillWanted([bytes])),
    join: (key, parts) => results.join(key, ifStillWanted(parts)),
    get: (key) => results.get(key),
    getRange: (key, offset, length) => results.getRange(key, offset, length),
    list: (prefix) => results.list(prefix),
  };
  const scratch = new S3Store(cloud.s3, workAddress(cloud, record.id, `${state.generation}/`));
  return { ...cloud.host(), scratch, results: guarded };
}
