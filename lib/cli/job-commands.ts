/** Commands that help with writing a job. */
import { constants, copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../base/errors.js';
import { isRemote } from '../base/location.js';
import { packagePath } from '../base/package.js';
import { explainWriteFailure } from '../engine/folder-store.js';
import { jobJsonSchema } from '../job/schema.js';
import { validate } from '../local/run.js';

const SCHEMA_FILE = 'job.schema.json';
const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export function addJobCommands(program: Command): void {
  program
    .command('init')
    .summary('write a job to start from')
    .description(`Write job.json, which runs the whole chain, and ${SCHEMA_FILE}, from which editors offer its keys.`)
    .argument('[dem]', 'your elevation model; without one, the example DEM is copied here')
    .option('-o, --out <folder>', 'where the files go', '.')
    .action(init);
  program
    .command('validate')
    .summary('check a job without running it')
    .description("Check a job's keys and values, and that its files exist.")
    .argument('<job>', 'a job file')
    .action(async (job: string) =>
      console.log(`${job} is valid. It runs: ${(await validate(job)).products.join(', ')}.`),
    );
  program
    .command('schema')
    .description("print the job's JSON Schema, for editors")
    .action(() => void process.stdout.write(asJson(jobJsonSchema())));
}

function init(dem: string | undefined, { out: folder }: { out: string }): void {
  const jobPath = join(folder, 'job.json');
  const taken = [jobPath, ...(dem ? [] : [join(folder, 'dem.tif')])].find((path) => existsSync(path));
  if (taken) throw new InputError(`${taken} already exists. Name your DEM, or choose another --out.`);
  if (dem && !isRemote(dem) && !existsSync(dem)) throw new InputError(`${dem}: no such file`);
  const job = { $schema: `./${SCHEMA_FILE}`, ...JSON.parse(readFileSync(packagePath('examples/job.json'), 'utf8')) };
  if (dem) job.dem = isRemote(dem) ? dem : relative(folder, dem).replaceAll('\\', '/');
  try {
    mkdirSync(folder, { recursive: true });
    if (!dem) copyFileSync(packagePath('examples/dem.tif'), join(folder, 'dem.tif'), constants.COPYFILE_EXCL);
    if (!existsSync(join(folder, SCHEMA_FILE))) writeFileSync(join(folder, SCHEMA_FILE), asJson(jobJsonSchema()));
    writeFileSync(jobPath, asJson(job));
  } catch (error) {
    throw explainWriteFailure(error, folder);
  }
  console.log(
    `Wrote ${jobPath}. Its dam density and aquifer values are placeholders: set your own, then\n  hydrotile run ${jobPath}`,
  );
}
