import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SFNClient } from '@aws-sdk/client-sfn';
import { ApiClient } from '../api/client.js';
import { ConflictError, isFinished, type Run, type StackFacts, type Submission } from '../api/service.js';
import type { CloudLedger } from '../aws/batch.js';
import { Executions, executionArn } from '../aws/executions.js';
import { explainFailure } from '../aws/failure.js';
import { createS3Client, S3, urlOf } from '../aws/s3.js';
import { batchFolder } from '../aws/settings.js';
import { InputError } from '../base/errors.js';
import { isRemote } from '../base/location.js';
import { mapLimited } from '../base/prefetch.js';
import type { Source } from '../base/source.js';
import type { Batch } from '../batch/batch-file.js';
import { hasWorkLeft, LEDGER_NAME } from '../batch/ledger.js';
import type { Job } from '../engine/step.js';
import { listInputs, mapInputs } from '../job/plan.js';
import { localInputs } from '../local/inputs.js';
import { Uploader } from './upload.js';

/** Polls come quickly at first, for short runs, and then settle. */
const pause = (poll: number): Promise<void> => sleep(Math.min(5000, 250 * 1.3 ** poll));

/** A deployed stack, from a user's machine. Runs go through its API; batches need the right to start its machine. */
export class RemoteStack {
  private readonly s3: S3;
  private readonly executions: Executions;
  private readonly uploader: Uploader;

  private constructor(
    readonly api: ApiClient,
    private readonly facts: StackFacts,
    onUpload: (source: Source) => void,
  ) {
    this.s3 = new S3(createS3Client({ region: facts.region }));
    this.executions = new Executions(new SFNClient({ region: facts.region }));
    this.uploader = new Uploader(this.s3, facts.bucket, onUpload);
  }

  static async at(url: string, onUpload: (source: Source) => void = () => {}): Promise<RemoteStack> {
    const api = new ApiClient(url);
    return new RemoteStack(api, await api.stack(), onUpload);
  }

  /** Uploads the local inputs of a checked job, and starts it. */
  async submit({ job, ...rest }: Submission, idempotencyKey?: string): Promise<Run> {
    const place = await this.upload(job);
    return this.api.submit({ ...rest, job: mapInputs(job, place) }, idempotencyKey);
  }

  async waitForRun(id: string, onStatus: (run: Run) => void): Promise<Run> {
    for (let poll = 0; ; poll++) {
      const run = await this.api.status(id);
      if (isFinished(run)) return run;
      onStatus(run);
      await pause(poll);
    }
  }

  /** Where a batch keeps its tables. */
  batchLocation(name: string, file = ''): string {
    return urlOf(this.batchAddress(name, file));
  }

  /** Resolves to the execution that will open the batch's ledger. */
  async startBatch(batch: Batch): Promise<string> {
    const earlier = await this.findLedger(batch.name);
    if (earlier && (await this.executions.isRunning(earlier.execution))) {
      throw new ConflictError(`the batch "${batch.name}" is already running`);
    }
    const place = await this.upload(
      batch.job,
      batch.regions.flatMap(({ dem }) => dem ?? []),
    );
    const regions = batch.regions.map(({ dem, ...region }) => ({
      ...region,
      dem: Array.isArray(dem) ? dem.map(place) : dem && place(dem),
    }));
    const file = await this.uploader.uploadJson('batch.json', { ...batch, job: mapInputs(batch.job, place), regions });
    const name = `${batch.name}-${randomUUID()}`;
    await this.executions.start(this.facts.batchMachineArn, name, { batch: file });
    return executionArn(this.facts.batchMachineArn, name);
  }

  async readLedger(name: string): Promise<CloudLedger> {
    const ledger = await this.findLedger(name);
    if (!ledger) throw new InputError(`there is no batch "${name}"`);
    return ledger;
  }

  isRunning(ledger: CloudLedger): Promise<boolean> {
    return this.executions.isRunning(ledger.execution);
  }

  /** Follows a batch from the execution that began it, through any that take over, until it ends. */
  async waitForBatch(name: string, first: string, onLedger: (ledger: CloudLedger) => void): Promise<CloudLedger> {
    for (let poll = 0, arn = first; ; poll++) {
      const { status = 'RUNNING', error = status, cause } = (await this.executions.describe(arn)) ?? {};
      const ledger = await this.findLedger(name);
      if (status === 'SUCCEEDED' && ledger) {
        if (!hasWorkLeft(ledger)) return ledger;
        arn = ledger.execution;
      } else if (status !== 'RUNNING') {
        throw new InputError(`the batch "${name}" stopped: ${explainFailure({ Error: error, Cause: cause })}`);
      } else if (ledger?.execution === arn) onLedger(ledger);
      await pause(poll);
    }
  }

  /** Stops the batch from starting regions, and cancels those under way. Resolves to how many that was. */
  async cancelBatch(name: string): Promise<number> {
    await this.executions.stop((await this.readLedger(name)).execution);
    const running = (await this.readLedger(name)).rows.filter(({ status }) => status === 'running');
    const cancel = (run = '') =>
      this.api.cancel(run).catch((error) => (error instanceof ConflictError ? undefined : Promise.reject(error)));
    return (await mapLimited(running, ({ run }) => cancel(run), 8)).filter(Boolean).length;
  }

  private async upload(job: Job, more: string[] = []): Promise<(location: string) => string> {
    const inputs = listInputs(job);
    for (const { key, location } of inputs) {
      if (!isRemote(location) && !(await localInputs.find(location))) {
        throw new InputError(`${location}: no such file (named by "${key}" in the job)`);
      }
    }
    return this.uploader.uploadAll([...inputs.map(({ location }) => location), ...more]);
  }

  private batchAddress(name: string, file: string) {
    return { Bucket: this.facts.bucket, Key: batchFolder(name) + file };
  }

  private async findLedger(name: string): Promise<CloudLedger | undefined> {
    return (await this.s3.getJson<CloudLedger>(this.batchAddress(name, LEDGER_NAME)))?.value;
  }
}
