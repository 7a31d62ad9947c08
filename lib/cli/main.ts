import { Command } from 'commander';
import { InputError, messageOf, ServiceError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { addBatchCommands } from './batch.js';
import { addCloudCommands } from './cloud.js';
import { addJobCommands } from './job-commands.js';
import { addQuickCommands } from './quick.js';
import { addRunCommand } from './run.js';
import { addServeCommand } from './serve.js';

// The SDK's notice about the Node of its future releases is not for hydrotile's users to act on.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const program = new Command('hydrotile')
  .description('Find where water collects, on the surface and below it, and what beaver dams would change.')
  .version(VERSION)
  .showHelpAfterError('(add --help for usage)')
  .addHelpText(
    'after',
    `
To begin:
  hydrotile example                 see a whole run and its report
  hydrotile depressions dem.tif     one product, with no job file
  hydrotile init dem.tif            write job.json, then: hydrotile run job.json
  hydrotile serve                   do the same in a browser`,
  );

addRunCommand(program);
addQuickCommands(program);
addJobCommands(program);
addServeCommand(program);
addBatchCommands(program);
addCloudCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  const expected = error instanceof InputError || error instanceof ServiceError;
  if (process.env.HYDROTILE_DEBUG) console.error(error);
  else if (expected) console.error(`hydrotile: ${error.message}`);
  else console.error(`hydrotile: internal error: ${messageOf(error)}\nSet HYDROTILE_DEBUG=1 to see where it arose.`);
  process.exitCode = 1;
}
