import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { InputError } from '../base/errors.js';
import { explainWriteFailure } from '../engine/folder-store.js';
import type { InputVersions } from '../engine/session.js';
import type { Assignment } from './executor.js';

/** The tasks that a run has finished and the inputs that they read, one line of JSON an assignment. */
export class Journal {
  readonly inputs: InputVersions = {};
  private readonly done = new Map<string, Set<number>>();

  constructor(private readonly path: string) {
    for (const line of existsSync(path) ? readFileSync(path, 'utf8').split('\n') : []) {
      try {
        const { inputs, ...assignment } = JSON.parse(line);
        this.remember(assignment, inputs);
      } catch {
        // The line was cut short by a kill, so its tasks run again.
      }
    }
  }

  has(step: string, task: number): boolean {
    return this.done.get(step)?.has(task) ?? false;
  }

  record(assignment: Assignment, inputs: InputVersions): void {
    for (const [location, version] of Object.entries(inputs)) {
      if (location in this.inputs && this.inputs[location] !== version) {
        throw new InputError(`${location} changed during the run. Run the job again.`);
      }
    }
    try {
      appendFileSync(this.path, `\n${JSON.stringify({ ...assignment, inputs })}`);
    } catch (error) {
      throw explainWriteFailure(error, this.path);
    }
    this.remember(assignment, inputs);
  }

  private remember({ step, tasks }: Assignment, inputs: InputVersions): void {
    const done = this.done.get(step) ?? new Set();
    for (const task of tasks) done.add(task);
    this.done.set(step, done);
    Object.assign(this.inputs, inputs);
  }
}
