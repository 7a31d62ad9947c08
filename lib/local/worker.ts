/** The entry point of a worker thread. */
import { parentPort, workerData } from 'node:worker_threads';
import { type Assignment, InlineExecutor } from './executor.js';
import type { Reply } from './thread.js';

const executor = new InlineExecutor(workerData);
const reply = (message: Reply): void => parentPort?.postMessage(message);

parentPort?.on('message', (assignment: Assignment) => {
  executor.run(assignment).then(
    (inputs) => reply({ inputs }),
    ({ name, message, stack }: Error) => reply({ error: { name, message, stack } }),
  );
});
