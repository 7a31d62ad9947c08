/** Starting, watching and stopping runs. The API, uploads and batches all come through here. */
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { ConflictError, isFinished, type PageQuery, type Run, type RunPage } from '../api/service.js';
import { InputError } from '../base/errors.js';
import { mapLimited } from '../base/prefetch.js';
import { priced } from '../cost/usage.js';
import { stepsOf } from '../job/steps.js';
import type { Cloud } from './cloud.js';
import { executionArn } from './executions.js';
import { explainFailure } from './failure.js';
import { findState, type RunRecord, readRecord, readReports, recordAddress, writeReceipt } from './records.js';
import { FOLDERS } from './settings.js';
import { absorb, countTasks, type RunState, useOfRun } from './state.js';

/** How long after a record is written its execution may still be on its way. */
const START_GRACE_MS = 120_000;
/** Index keys count down from here, so that S3 lists the newest first. */
const LAST_MS = 9_999_999_999_999;

export type NewRun = Pick<RunRecord, 'id' | 'name' | 'plan' | 'receipt' | 'concurrency' | 'estimate'> & {
  results?: string;
};

/** The same parts always give the same id, which is what makes a repeated request harmless. */
export function runIdFor(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 20);
}

function machineOf({ settings: { runMachineArn } }: Cloud): string {
  if (!runMachineArn) throw new Error('this function has not been told of the state machine');
  return runMachineArn;
}

const executionName = ({ id, attempt }: RunRecord): string => `${id}-${attempt}`;
const executionOf = (cloud: Cloud, record: RunRecord): string => executionArn(machineOf(cloud), executionName(record));
const stateOf = async (cloud: Cloud, { id, attempt }: RunRecord): Promise<RunState | undefined> =>
  (await findState(cloud, { runId: id, attempt }))?.value;

function execute(cloud: Cloud, record: RunRecord): Promise<void> {
  return cloud.executions.start(machineOf(cloud), executionName(record), { runId: record.id, attempt: record.attempt });
}

/** Starts a run unless one of that id exists. If a caller is cut off part-way, the same call finishes the work. */
export async function startRun(cloud: Cloud, wanted: NewRun): Promise<Run> {
  const now = new Date().toISOString();
  const { id, results = `${FOLDERS.results}${id}/` } = wanted;
  let record: RunRecord = { version: 1, ...wanted, results, createdAt: now, attempt: 1, attemptAt: now };
  if (!(await cloud.s3.putJson(recordAddress(cloud, id), record, null))) {
    const rival = await cloud.s3.getJson<RunRecord>(recordAddress(cloud, id));
    if (!rival) return startRun(cloud, wanted); // Two writes collided, and neither has landed yet.
    if (!isDeepStrictEqual(rival.value.plan, JSON.parse(JSON.stringify(wanted.plan)))) {
      throw new ConflictError(`this idempotency key was used for another job, which is run ${id}`);
    }
    record = rival.value;
    if (record.cancelledAt || (await stateOf(cloud, record))) return describeRun(cloud, record);
  }
  await cloud.s3.put(cloud.kept(`${FOLDERS.index}${LAST_MS - Date.parse(record.createdAt)}.${id}`), new Uint8Array());
  await execute(cloud, record);
  return record.createdAt === now ? viewOf(cloud, record) : describeRun(cloud, record);
}

function viewOf(cloud: Cloud, { id, name, createdAt, cancelledAt, plan }: RunRecord, state?: RunState): Run {
  const run = { id, name, createdAt, estimate: state?.estimate };
  const usage = state && priced(useOfRun(state), cloud.settings.prices);
  if (state?.outcome) {
    const { status, at, error } = state.outcome;
    return { ...run, status, finishedAt: at, error, usage };
  }
  if (cancelledAt) return { ...run, status: 'cancelled', finishedAt: cancelledAt, usage };
  if (!state) return { ...run, status: 'queued' };
  const steps = stepsOf(plan);
  // After the last step the run has still to be closed.
  const index = steps.findIndex((step) => step.name === state.step);
  const { tasks = index < 0 ? 1 : 0 } = state;
  const title = steps.at(index)?.title ?? '';
  const done = tasks - countTasks(state.left);
  return {
    ...run,
    status: 'running',
    progress: { title, step: index + 1 || steps.length, steps: steps.length, done, tasks },
  };
}

/** How a run stands. With `closely`, progress counts what the shards under way have done. */
export async function describeRun(cloud: Cloud, record: RunRecord, closely = false): Promise<Run> {
  let state = await stateOf(cloud, record);
  if (closely && state?.fannedOut) {
    state = absorb(state, await readReports(cloud, { runId: record.id, attempt: record.attempt }, state));
  }
  const run = viewOf(cloud, record, state);
  if (isFinished(run)) return run;
  // An execution can end without a word: it may be stopped in the console, or fail before it can record why.
  const execution = await cloud.executions.describe(executionOf(cloud, record));
  if (execution ? execution.status === 'RUNNING' : Date.now() - Date.parse(record.attemptAt) < START_GRACE_MS) {
    return run;
  }
  const latest = viewOf(cloud, record, await stateOf(cloud, record));
  if (isFinished(latest)) return latest;
  const ended = { ...latest, progress: undefined, finishedAt: execution?.stopDate?.toISOString() };
  if (execution?.status === 'ABORTED') return { ...ended, status: 'cancelled' };
  const { error = execution?.status ?? 'ServiceError', cause = 'the run was not started. Retry it.' } = execution ?? {};
  const message = error === 'RunFailed' ? cause : explainFailure({ Error: error, Cause: cause });
  return { ...ended, status: 'failed', error: { message, step: latest.progress?.title } };
}

export async function listRuns(cloud: Cloud, { limit, cursor }: PageQuery): Promise<RunPage> {
  if (cursor && !/^\d{13}\.[\w-]+$/.test(cursor)) throw new InputError('cursor: not one that this API gave');
  const entries = await cloud.s3.list(cloud.kept(FOLDERS.index), {
    after: cursor && FOLDERS.index + cursor,
    most: limit + 1,
  });
  const page = entries.slice(0, limit).map(({ key }) => key.slice(FOLDERS.index.length));
  const runs = await mapLimited(page, async (entry) => {
    const record = await cloud.s3.getJson<RunRecord>(recordAddress(cloud, entry.split('.')[1]));
    return record ? [await describeRun(cloud, record.value)] : [];
  });
  return { runs: runs.flat(), cursor: entries.length > limit ? page.at(-1) : undefined };
}

export async function cancelRun(cloud: Cloud, id: string): Promise<Run> {
  const { value: record, etag } = await readRecord(cloud, id);
  const { status } = await describeRun(cloud, record);
  if (status === 'succeeded' || status === 'failed') throw new ConflictError(`run ${id} has already ${status}`);
  const cancelled = { ...record, cancelledAt: record.cancelledAt ?? new Date().toISOString() };
  if (!(await cloud.s3.putJson(recordAddress(cloud, id), cancelled, etag))) return cancelRun(cloud, id);
  await cloud.executions.stop(executionOf(cloud, record));
  const run = await describeRun(cloud, cancelled, true);
  await writeReceipt(cloud, record, run);
  return run;
}

/** Begins another attempt at a run that has ended. One that succeeded is done again only if `again` says so. */
export async function retryRun(
  cloud: Cloud,
  id: string,
  again?: Pick<RunRecord, 'concurrency' | 'estimate'>,
): Promise<Run> {
  const { value: record, etag } = await readRecord(cloud, id);
  const run = await describeRun(cloud, record);
  if (!isFinished(run) || (run.status === 'succeeded' && !again)) {
    throw new ConflictError(`only a failed or cancelled run can be retried, and the status of ${id} is ${run.status}`);
  }
  const attemptAt = new Date().toISOString();
  const next = { ...record, ...again, attempt: record.attempt + 1, attemptAt, cancelledAt: undefined };
  // If another caller wins this write, it begins the same attempt, under the same execution name.
  const won = await cloud.s3.putJson(recordAddress(cloud, id), next, etag);
  const current = won ? next : (await readRecord(cloud, id)).value;
  if (current.attempt === record.attempt) return retryRun(cloud, id, again);
  await execute(cloud, current);
  return viewOf(cloud, current);
}
