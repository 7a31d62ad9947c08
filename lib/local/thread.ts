import { once } from 'node:events';
import { totalmem } from 'node:os';
import { Worker } from 'node:worker_threads';
import { InputError, ServiceError } from '../base/errors.js';
import { packagePath } from '../base/package.js';
import type { InputVersions } from '../engine/session.js';
import type { Assignment, Executor, ExecutorSetup } from './executor.js';

export type Reply = { inputs: InputVersions } | { error: Pick<Error, 'name' | 'message' | 'stack'> };

/** Runs tasks on a worker thread of its own. */
export class ThreadExecutor implements Executor {
  private readonly worker: Worker;
  private readonly stopped: Promise<never>;

  constructor(setup: ExecutorSetup) {
    const resourceLimits = { maxOldGenerationSizeMb: Math.floor(totalmem() / 2 ** 21) };
    this.worker = new Worker(packagePath('dist/worker.js'), { workerData: setup, resourceLimits, execArgv: [] });
    this.stopped = new Promise((_, reject) => {
      this.worker.on('error', reject).on('exit', () => reject(new Error('a worker thread stopped')));
    });
    this.stopped.catch(() => {});
  }

  async run(assignment: Assignment): Promise<InputVersions> {
    this.worker.postMessage(assignment);
    const [reply] = (await Promise.race([this.stopped, once(this.worker, 'message')])) as [Reply];
    if ('inputs' in reply) return reply.inputs;
    const Kind = { InputError, ServiceError }[reply.error.name] ?? Error;
    throw Object.assign(new Kind(reply.error.message), { stack: reply.error.stack });
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
