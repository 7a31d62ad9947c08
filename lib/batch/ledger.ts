/** Decides which regions of a batch start, on this machine or on AWS, and keeps the account of them. */
import { messageOf } from '../base/errors.js';
import { mapLimited } from '../base/prefetch.js';
import type { Estimate } from '../cost/usage.js';
import type { Job, Plan } from '../engine/step.js';
import type { Store } from '../engine/store.js';
import { encodeCsv } from '../table/write.js';
import { type Batch, jobFor } from './batch-file.js';

export const LEDGER_NAME = 'batch-state.json';
export const ERRORS_NAME = 'batch-errors.csv';
const TABLE_NAME = 'batch-regions.csv';
/** How many regions are looked at side by side. */
const GROUP = 16;

export interface Row {
  id: string;
  /** `skipped` was finished by an earlier pass. */
  status: 'waiting' | 'running' | 'succeeded' | 'skipped' | 'ignored' | 'failed' | 'over-budget';
  /** Its id in the API. */
  run?: string;
  estimatedDollars?: number;
  /** Over every pass. */
  dollars: number;
  error?: string;
}

export interface Ledger {
  version: 1;
  batch: Batch;
  /** One for each of the batch's regions, in the same order. */
  rows: Row[];
  /** By this pass and those before it, so that running a batch again does not spend its budget again. */
  spentDollars: number;
}

/** How regions are run. An error from `plan`, `isFinished`, `estimate` or `start` fails that region alone. */
export interface Driver {
  concurrency: number;
  hasTime(): boolean;
  plan(job: Job, id: string): Plan;
  isFinished(id: string): Promise<boolean>;
  estimate(plan: Plan): Promise<Estimate | undefined>;
  /** Resolves to the run's id, if it has one, as soon as it is under way. */
  start(id: string, plan: Plan, estimate?: Estimate): Promise<string | undefined>;
  /** Undefined while the region is running. */
  outcome(row: Row): Promise<{ dollars: number; error?: string } | undefined>;
}

/** The ledger for a new pass over a batch. Regions that an interrupted pass left running are still waited for. */
export function openLedger(batch: Batch, earlier?: Ledger): Ledger {
  const known = new Map(earlier?.rows.map((row) => [row.id, row]));
  const ignored = new Set(batch.ignore);
  const rows = batch.regions.map(({ id }): Row => {
    const row = known.get(id);
    const carried = { ...row, id, dollars: batch.overwrite ? 0 : (row?.dollars ?? 0), error: undefined };
    if (row?.status === 'running' && row.run) return carried as Row;
    return { ...carried, status: ignored.has(id) ? 'ignored' : 'waiting' };
  });
  return { version: 1, batch, rows, spentDollars: batch.overwrite ? 0 : (earlier?.spentDollars ?? 0) };
}

const having = (ledger: Ledger, ...statuses: Row['status'][]): Row[] =>
  ledger.rows.filter(({ status }) => statuses.includes(status));
const sumOf = (rows: Row[], key: 'dollars' | 'estimatedDollars'): number =>
  rows.reduce((sum, row) => sum + (row[key] ?? 0), 0);

export const hasWorkLeft = (ledger: Ledger): boolean => having(ledger, 'waiting', 'running').length > 0;
export const unfinished = (ledger: Ledger): Row[] => having(ledger, 'failed', 'over-budget');

/** Whether the budget has room for a region beside those running. If estimates have proved low, they are scaled up. */
function fitsBudget(ledger: Ledger, row: Row): boolean {
  const { budget } = ledger.batch;
  if (budget === undefined) return true;
  const done = having(ledger, 'succeeded');
  const scale = Math.max(1, sumOf(done, 'dollars') / sumOf(done, 'estimatedDollars') || 1);
  return ledger.spentDollars + scale * sumOf([...having(ledger, 'running'), row], 'estimatedDollars') <= budget;
}

/** Gathers the regions that have ended, and starts as many more as concurrency and budget allow. Changes `ledger`. */
export async function advance(ledger: Ledger, driver: Driver): Promise<void> {
  await mapLimited(having(ledger, 'running'), async (row) => {
    const outcome = await driver.outcome(row);
    if (!outcome) return;
    ledger.spentDollars += outcome.dollars;
    row.dollars += outcome.dollars;
    row.error = outcome.error;
    row.status = outcome.error === undefined ? 'succeeded' : 'failed';
  });
  const { batch } = ledger;
  const queue = [...ledger.rows.keys()].filter((index) => ledger.rows[index].status === 'waiting');
  if (batch.reverse) queue.reverse();
  const room = (): number => driver.concurrency - having(ledger, 'running').length;
  for (let held = false; !held && queue.length > 0 && room() > 0 && driver.hasTime(); ) {
    const starts: Promise<unknown>[] = [];
    const group = queue.splice(0, Math.min(room(), GROUP));
    for (const ready of await mapLimited(group, (index) => prepare(ledger, driver, index))) {
      if (!ready || held) continue;
      const { row, plan, estimate } = ready;
      if (fitsBudget(ledger, row)) {
        row.status = 'running';
        starts.push(
          failAlone(row, async () => Object.assign(row, { run: await driver.start(row.id, plan, estimate) })),
        );
      } else if (having(ledger, 'running').length > 0) {
        held = true; // Those running may cost less than is set aside for them.
      } else {
        row.status = 'over-budget';
        const left = Math.max(0, (batch.budget ?? 0) - ledger.spentDollars);
        row.error = `it would cost about ${formatDollars(row.estimatedDollars ?? 0)}, and ${formatDollars(left)} is left`;
      }
    }
    await Promise.all(starts);
  }
}

/** Plans and estimates a region, unless it is finished or at fault. */
function prepare({ batch, rows }: Ledger, driver: Driver, index: number) {
  const row = rows[index];
  return failAlone(row, async () => {
    if (!batch.overwrite && (await driver.isFinished(row.id))) return void Object.assign(row, { status: 'skipped' });
    const plan = driver.plan(jobFor(batch, batch.regions[index]), row.id);
    const estimate = await driver.estimate(plan);
    row.estimatedDollars = estimate?.dollars;
    return { row, plan, estimate };
  });
}

function failAlone<T>(row: Row, work: () => Promise<T>): Promise<T | undefined> {
  return work().catch((error) => void Object.assign(row, { status: 'failed', error: messageOf(error) }));
}

export function formatDollars(dollars: number): string {
  return `$${dollars >= 0.1 || dollars === 0 ? dollars.toFixed(2) : Number(dollars.toPrecision(2))}`;
}

/** Such as "12 succeeded, 3 running, 1 failed". */
export function tally({ rows }: Ledger): string {
  const counts = new Map<string, number>();
  for (const { status } of rows) counts.set(status, (counts.get(status) ?? 0) + 1);
  return [...counts].map(([status, count]) => `${count} ${status}`).join(', ');
}

/** Writes the two tables that users read: every region, and those that are not done. */
export async function writeTables(store: Store, ledger: Ledger): Promise<void> {
  const regions = ledger.rows.map((row) => [
    row.id,
    row.status,
    row.run,
    row.estimatedDollars,
    +row.dollars.toFixed(6),
  ]);
  await store.join(TABLE_NAME, encodeCsv(['id', 'status', 'run', 'estimated_dollars', 'dollars'], regions));
  const errors = unfinished(ledger).map(({ id, status, error }) => [id, status, error]);
  await store.join(ERRORS_NAME, encodeCsv(['id', 'status', 'error'], errors));
}
