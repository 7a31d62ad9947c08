import { type InputVersions, StepSession } from '../engine/session.js';
import type { Host, Plan } from '../engine/step.js';
import { stepNamed } from '../job/steps.js';
import { localHost } from './host.js';

export interface ExecutorSetup {
  plan: Plan;
  workFolder: string;
  workers: number;
  workspace?: string;
}

/** Some tasks of one step. */
export interface Assignment {
  step: string;
  tasks: number[];
}

/** Something that runs assignments, one at a time, and reports the inputs that it has newly seen. */
export interface Executor {
  run(assignment: Assignment): Promise<InputVersions>;
  close(): Promise<void>;
}

/** Runs tasks on the calling thread. */
export class InlineExecutor implements Executor {
  private readonly host: Host;
  private session?: StepSession;

  constructor(private readonly setup: ExecutorSetup) {
    this.host = localHost(setup.workFolder, setup.workers, setup.workspace);
  }

  async run({ step, tasks }: Assignment): Promise<InputVersions> {
    if (this.session?.step.name !== step) this.session = new StepSession(stepNamed(step), this.setup.plan, this.host);
    for (const task of tasks) while (!(await this.session.run(task)));
    return this.session.takeInputs();
  }

  async close(): Promise<void> {}
}
