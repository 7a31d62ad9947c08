import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../base/errors.js';
import { FolderStore } from '../engine/folder-store.js';
import { MANIFEST_NAME } from '../engine/manifest.js';
import { getJson, putJson } from '../engine/store.js';
import { planJob } from '../job/plan.js';
import { removeIfEmpty } from '../local/deliver.js';
import { lockFolder } from '../local/lock.js';
import { runPlan } from '../local/runner.js';
import type { Batch } from './batch-file.js';
import { advance, type Driver, hasWorkLeft, LEDGER_NAME, type Ledger, openLedger, writeTables } from './ledger.js';
import { regionEstimator } from './quote.js';

export interface LocalBatchOptions {
  /** Each region gets a folder in this one. */
  out: string;
  /** Shared among the regions that run at once. */
  workers?: number;
  onProgress?(ledger: Ledger): void;
}

/** Runs a batch on this machine. Nothing is billed here, so a budget counts what each region would cost on AWS. */
export async function runBatchHere(batch: Batch, options: LocalBatchOptions): Promise<Ledger> {
  const { out, workers = availableParallelism() } = options;
  const { concurrency = 1, tileSize } = batch;
  const running = new Map<string, Promise<unknown>>();
  const errors = new Map<string, string>();
  const estimate = regionEstimator(batch);
  const driver: Driver = {
    concurrency,
    hasTime: () => true,
    plan: (job, name) => planJob(job, { location: out, name, tileSize }),
    isFinished: async (id) => existsSync(join(out, id, MANIFEST_NAME)),
    estimate: async (plan) => (batch.budget === undefined ? undefined : estimate(plan)),
    async start(id, plan) {
      // With one worker a run takes the calling thread, which regions that run side by side would have to share.
      const share = concurrency === 1 ? workers : Math.max(2, Math.floor(workers / concurrency));
      const run = runPlan(plan, { out: join(out, id), workers: share })
        .catch((error) => errors.set(id, messageOf(error)))
        .finally(() => running.delete(id));
      running.set(id, run);
      return undefined;
    },
    outcome: async ({ id, estimatedDollars = 0 }) =>
      running.has(id) ? undefined : { error: errors.get(id), dollars: errors.has(id) ? 0 : estimatedDollars },
  };
  const store = new FolderStore(out);
  const stateFolder = join(out, '.hydrotile');
  const unlock = await lockFolder(stateFolder);
  try {
    const ledger = openLedger(batch, await getJson<Ledger>(store, LEDGER_NAME));
    do {
      if (running.size > 0) await Promise.race(running.values());
      await advance(ledger, driver);
      await putJson(store, LEDGER_NAME, ledger);
      await writeTables(store, ledger);
      options.onProgress?.(ledger);
    } while (hasWorkLeft(ledger));
    return ledger;
  } finally {
    await Promise.all(running.values());
    unlock();
    removeIfEmpty(stateFolder);
  }
}
