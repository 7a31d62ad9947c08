/** The Lambda side of a batch. One invocation at a time keeps its ledger, so the budget has a single bookkeeper. */
import { describeError, isFinished } from '../api/service.js';
import { InputError } from '../base/errors.js';
import { mapLimited } from '../base/prefetch.js';
import { type Batch, readBatch } from '../batch/batch-file.js';
import {
  advance,
  type Driver,
  hasWorkLeft,
  LEDGER_NAME,
  type Ledger,
  openLedger,
  tally,
  writeTables,
} from '../batch/ledger.js';
import { estimateRun } from '../cost/estimate.js';
import { shareOf } from '../cost/fleet.js';
import { priced } from '../cost/usage.js';
import { MANIFEST_NAME } from '../engine/manifest.js';
import type { Cloud } from './cloud.js';
import type { BatchEvent } from './events.js';
import { findState, type RunRecord, recordAddress } from './records.js';
import { cancelRun, describeRun, retryRun, runIdFor, startRun } from './runs.js';
import { S3Store } from './s3-store.js';
import { planForCloud } from './service.js';
import { batchFolder, FOLDERS } from './settings.js';
import { useOfAttempt } from './state.js';

/** A round adds about ten events to a history that may hold 25,000. After this many, a new execution takes over. */
const ROUNDS_AN_EXECUTION = 1500;
/** Starting regions stops after this long, so that the ledger is saved and finished ones are gathered. */
const ROUND_MS = 60_000;

export interface CloudLedger extends Ledger {
  /** The execution that keeps this ledger. */
  execution: string;
}

export interface Round {
  round: number;
  more: boolean;
  waitSeconds: number;
  regions: string;
  /** The batch's name, once its file has been read. */
  name: string;
}

export async function dispatchBatch(cloud: Cloud, event: BatchEvent): Promise<Round> {
  const { execution, input } = event;
  const known = event.state.name ?? input.continues?.name;
  const batch = known ? undefined : await readBatch(cloud.host(), input.batch);
  const name = known ?? batch?.name ?? '';
  const address = cloud.kept(batchFolder(name) + LEDGER_NAME);
  const stored = await cloud.s3.getJson<CloudLedger>(address);
  const busy = new InputError(`the batch "${name}" is already running`);
  let { value: ledger, etag = null } = stored ?? {};
  if (!ledger || ledger.execution !== execution) {
    const handedOver = ledger && ledger.execution === input.continues?.execution;
    const isFree = batch && !(ledger && (await cloud.executions.isRunning(ledger.execution)));
    const claimed = handedOver ? ledger : isFree && openLedger(batch, ledger);
    if (!claimed) throw busy;
    ledger = { ...claimed, execution };
    etag = (await cloud.s3.putJson(address, ledger, etag)) ?? null;
    if (!etag) throw busy;
  }
  const before = JSON.stringify(ledger.rows);
  await advance(ledger, driverFor(cloud, ledger.batch));
  if (JSON.stringify(ledger.rows) !== before || !hasWorkLeft(ledger)) {
    await writeTables(new S3Store(cloud.s3, cloud.kept(batchFolder(name))), ledger);
    if (!(await cloud.s3.putJson(address, ledger, etag))) throw new Error(`${address.Key} was changed by another`);
  }
  // Whoever stopped the batch during this round could not know of the regions that it has just started.
  if ((await cloud.executions.describe(execution))?.status === 'ABORTED') {
    const running = ledger.rows.filter(({ status }) => status === 'running');
    await mapLimited(running, ({ run = '' }) => cancelRun(cloud, run).catch(() => {}));
  }
  const round = event.state.round + 1;
  const handsOver = hasWorkLeft(ledger) && round >= ROUNDS_AN_EXECUTION;
  if (handsOver) {
    const continues = { name, execution };
    await cloud.executions.start(event.machine, `${name}-${runIdFor(execution)}`, { ...input, continues });
  }
  const waitSeconds = Math.min(10, round);
  return { round, more: hasWorkLeft(ledger) && !handsOver, waitSeconds, regions: tally(ledger), name };
}

function driverFor(cloud: Cloud, batch: Batch): Driver {
  const { fleet, prices } = cloud.settings;
  const { regionsAtOnce, lambdasEach: concurrency } = shareOf(fleet, batch);
  const resultsOf = (id: string): string => `${FOLDERS.results}${batch.name}/${id}/`;
  const untilMs = Date.now() + ROUND_MS;
  return {
    concurrency: regionsAtOnce,
    hasTime: () => Date.now() < untilMs,
    plan: (job, name) => planForCloud(cloud, job, { name, tileSize: batch.tileSize }),
    isFinished: async (id) => Boolean(await cloud.s3.head(cloud.kept(resultsOf(id) + MANIFEST_NAME))),
    estimate: (plan) => estimateRun(cloud.host(), plan, { fleet: { ...fleet, concurrency }, prices }),
    async start(region, plan, estimate) {
      // The same region and job make the same run, so a later pass goes on from the tiles of one that failed.
      const id = runIdFor('batch', batch.name, region, plan);
      const name = `${batch.name}/${region}`;
      const run = await startRun(cloud, { id, name, plan, results: resultsOf(region), concurrency, estimate });
      if (isFinished(run)) await retryRun(cloud, id, { concurrency, estimate });
      return id;
    },
    async outcome({ run: runId = '' }) {
      const record = (await cloud.s3.getJson<RunRecord>(recordAddress(cloud, runId)))?.value;
      if (!record) return { dollars: 0, error: `the record of run ${runId} has been deleted` };
      const run = await describeRun(cloud, record);
      if (!isFinished(run)) return undefined;
      const state = await findState(cloud, { runId, attempt: record.attempt });
      const dollars = state ? priced(useOfAttempt(state.value), prices).dollars : 0;
      const error = run.status === 'cancelled' ? 'the run was cancelled' : run.error && describeError(run.error);
      return { dollars, error };
    },
  };
}
