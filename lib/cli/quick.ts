/** Runs that need no job file. A product's flags are the keys of its section, so the two cannot drift apart. */
import { type Command, Option } from 'commander';
import { z } from 'zod';
import { packagePath } from '../base/package.js';
import type { Section } from '../engine/section.js';
import type { JobInput } from '../job/schema.js';
import { depressions, mounts } from '../products/depressions/index.js';
import { drainage } from '../products/drainage/index.js';
import { fill } from '../products/fill/index.js';
import { parseNumber, type RunFlags, runAndPrint, withRunFlags } from './run.js';

const QUICK_FORMS: [Section, string][] = [
  [depressions.section, 'find nested depressions'],
  [mounts.section, 'find nested mounts'],
  [drainage.section, 'find flow directions, accumulation and streams'],
  [fill.section, 'fill the depressions of a DEM'],
];

export function addQuickCommands(program: Command): void {
  withRunFlags(program.command('example'))
    .description('run the whole chain on a small DEM that comes with hydrotile')
    .action((flags: RunFlags) => runAndPrint(packagePath('examples/job.json'), flags));
  for (const [section, summary] of QUICK_FORMS) addQuickForm(program, section, summary);
}

const commaList = (text: string): string[] => text.split(',');

function addQuickForm(program: Command, { name, schema }: Section, summary: string): void {
  const command = program
    .command(name)
    .description(summary)
    .argument('[dem...]', 'an elevation model, or several that make one; without any, give --huc8 or --bbox');
  const keys = Object.entries((schema as z.ZodObject).shape);
  for (const [key, type] of keys) command.addOption(flagFor(key, type));
  withRunFlags(command)
    .option('--huc8 <code>', 'limit the run to this watershed; without a DEM, read it from 3DEP')
    .option('--bbox <west,south,east,north>', 'the same for a box in degrees', (text) =>
      commaList(text).map(parseNumber),
    )
    .option('--crs <crs>', 'warp the DEM to this CRS, such as EPSG:5070')
    .option('--resolution <size>', "warp the DEM to this cell size, in the CRS's units", parseNumber)
    .option('--nodata <value>', "the DEM's nodata value, if the file does not declare it", parseNumber)
    .option('--elevation-unit <unit>', 'm, ft or us-ft, if the file does not declare it')
    .option('--formats <list>', 'for polygons: any of gpkg,geojson,shp (default: gpkg)', commaList)
    .action((dem: string[], flags: RunFlags & Record<string, unknown>) => {
      const pick = (names: string[]): Record<string, unknown> =>
        Object.fromEntries(names.filter((key) => flags[key] !== undefined).map((key) => [key, flags[key]]));
      const region = pick(['huc8', 'bbox']);
      if (dem.length === 0 && Object.keys(region).length === 0)
        command.error('error: name a DEM, or give --huc8 or --bbox');
      const job = {
        ...(dem.length > 0 && { dem: dem.length === 1 ? dem[0] : dem }),
        ...(Object.keys(region).length > 0 && { region }),
        ...pick(['crs', 'resolution', 'nodata', 'elevationUnit', 'formats']),
        [name]: pick(keys.map(([key]) => key)),
      };
      return runAndPrint(job as JobInput, flags);
    });
}

function flagFor(key: string, type: z.ZodType): Option {
  const flag = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  const inner = type instanceof z.ZodDefault || type instanceof z.ZodOptional ? (type.unwrap() as z.ZodType) : type;
  const fallback = type.safeParse(undefined).data;
  const help = (type.description ?? inner.description ?? '')
    .replace(/^./, (letter) => letter.toLowerCase())
    .replaceAll('`', '');
  if (inner instanceof z.ZodBoolean)
    return fallback ? new Option(`--no-${flag}`, help.replace(/^also/, 'do not')) : new Option(`--${flag}`, help);
  if (inner instanceof z.ZodNumber)
    return new Option(`--${flag} <number>`, help).argParser(parseNumber).default(fallback);
  if (inner instanceof z.ZodEnum) return new Option(`--${flag} <name>`, help).choices(inner.options.map(String));
  return new Option(`--${flag} <file>`, help);
}
