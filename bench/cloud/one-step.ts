/** Runs one step in a process of its own, and prints what it used. merges.ts calls this. */
import { StepSession } from '../../lib/engine/session.js';
import { stepNamed } from '../../lib/job/steps.js';
import { localHost } from '../../lib/local/host.js';

const { plan, step, folder } = JSON.parse(process.argv[2]);
const host = localHost(folder, 1);
const traffic = { reads: 0, bytes: 0 };
for (const method of ['get', 'getRange']) {
  const read = host.scratch[method].bind(host.scratch);
  host.scratch[method] = async (...args) => {
    const bytes = await read(...args);
    traffic.reads++;
    traffic.bytes += bytes?.length ?? 0;
    return bytes;
  };
}
const session = new StepSession(stepNamed(step), plan, host);
const [startCpu, startBytes] = [process.cpuUsage(), process.memoryUsage.rss()];
const tasks = await session.countTasks();
for (let task = 0; task < tasks; task++) while (!(await session.run(task)));
const { user, system } = process.cpuUsage(startCpu);
const addedMb = (process.resourceUsage().maxRSS * 1024 - startBytes) / 1e6;
console.log(JSON.stringify({ ...traffic, cpuSeconds: (user + system) / 1e6, addedMb }));
