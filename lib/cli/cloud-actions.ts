/** What the commands in cloud.ts do. */
import { ApiClient } from '../api/client.js';
import { describeError, type Run } from '../api/service.js';
import { InputError } from '../base/errors.js';
import { fileNameOf } from '../base/location.js';
import { counted } from '../base/round.js';
import { formatDollars, hasWorkLeft, tally } from '../batch/ledger.js';
import { loadPlan } from '../local/run.js';
import { download } from '../remote/download.js';
import { RemoteStack } from '../remote/stack.js';
import { printResults, progressPrinter } from './output.js';
import { printUsage } from './usage-output.js';

interface Flags {
  api?: string;
  wait?: boolean;
  out?: string;
  batch?: string;
  json?: boolean;
}

function apiUrl({ api }: Flags): string {
  if (!api) throw new InputError('give the ApiUrl that "cdk deploy" printed, with --api or in HYDROTILE_API_URL');
  return api;
}

export function connect(flags: Flags): Promise<RemoteStack> {
  return RemoteStack.at(apiUrl(flags), ({ name, size }) => {
    console.error(`uploading ${name} (${(size / 1e6).toFixed(1)} MB)`);
  });
}

export async function submit(file: string, flags: Flags & { tileSize?: number; name?: string; key?: string }) {
  const { tileSize, name = fileNameOf(file), key } = flags;
  const { job } = await loadPlan(file, tileSize);
  const stack = await connect(flags);
  await follow(stack, await stack.submit({ job, tileSize, name }, key), flags);
}

export async function retry(id: string, flags: Flags): Promise<void> {
  const stack = await connect(flags);
  await follow(stack, await stack.api.retry(id), flags);
}

/** Prints the id alone on stdout, for scripts, and then waits and downloads if asked to. */
async function follow(stack: RemoteStack, { id }: Run, flags: Flags): Promise<void> {
  console.log(id);
  if (!flags.wait && !flags.out) return;
  const printer = progressPrinter();
  const run = await stack.waitForRun(id, ({ progress }) => progress && printer.show(progress)).finally(printer.clear);
  if (run.status !== 'succeeded') {
    throw new InputError(`run ${id} ${run.error ? `failed: ${describeError(run.error)}` : 'was cancelled'}`);
  }
  console.error(`run ${id} succeeded, for ${formatDollars(run.usage?.dollars ?? 0)}`);
  if (flags.out) await downloadRun(id, { ...flags, out: flags.out });
}

export async function downloadRun(id: string, flags: Flags & { out: string }): Promise<void> {
  printResults(await download(new ApiClient(apiUrl(flags)), id, flags.out), flags.out);
}

export async function status(id: string | undefined, flags: Flags): Promise<void> {
  if (id && flags.batch) throw new InputError("give a run's id or --batch, not both");
  if (flags.batch) return batchStatus(flags.batch, flags);
  const api = new ApiClient(apiUrl(flags));
  const reply = id ? await api.status(id) : await api.list({ limit: 20 });
  if (flags.json) return console.log(JSON.stringify(reply, null, 2));
  const runs = 'runs' in reply ? reply.runs : [reply];
  if (runs.length === 0) console.error('there are no runs yet');
  for (const run of runs)
    console.log(`${run.id}  ${run.createdAt.slice(0, 16)}Z  ${run.status.padEnd(9)}  ${run.name ?? ''}`);
  if ('runs' in reply) return;
  const { progress, error, estimate, usage } = reply;
  if (progress)
    console.log(`[${progress.step}/${progress.steps}] ${progress.title} ${progress.done}/${progress.tasks}`);
  if (error) console.log(describeError(error));
  printUsage({ estimated: estimate, metered: usage });
}

async function batchStatus(name: string, flags: Flags): Promise<void> {
  const stack = await connect(flags);
  const ledger = await stack.readLedger(name);
  const status = !hasWorkLeft(ledger) ? 'ended' : (await stack.isRunning(ledger)) ? 'running' : 'stopped';
  const { rows: regions, spentDollars } = ledger;
  if (flags.json) return console.log(JSON.stringify({ name, status, spentDollars, regions }, null, 2));
  console.log(
    `${name}  ${status}  ${tally(ledger)}; ${formatDollars(spentDollars)} spent\n${stack.batchLocation(name)}`,
  );
}

export async function cancel(id: string | undefined, flags: Flags): Promise<void> {
  if (id && !flags.batch) return console.log(`${id}  ${(await new ApiClient(apiUrl(flags)).cancel(id)).status}`);
  if (id || !flags.batch) throw new InputError("give a run's id or --batch, but not both");
  const regions = await (await connect(flags)).cancelBatch(flags.batch);
  console.log(`${flags.batch}  stopped; ${counted(regions, 'running region')} cancelled`);
}
