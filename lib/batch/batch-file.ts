/** A batch: one job template, and the regions to run it on. */
import { z } from 'zod';
import { InputError, listSome } from '../base/errors.js';
import { fileNameOf, resolveLocation, withExtension } from '../base/location.js';
import { type Opener, open, readAll } from '../base/source.js';
import type { Job } from '../engine/step.js';
import { readJobFile } from '../job/job-file.js';
import { planJob } from '../job/plan.js';
import { parseOrExplain } from '../job/problems.js';
import { tileSizeSchema } from '../job/schema.js';
import { openTable } from '../table/index.js';
import { anchorJob, readJobTemplate } from './template.js';

const MAX_REGIONS = 50_000;
const HUC8 = 'expected a HUC8 code, which is eight digits with any leading zero, such as "03020201"';
const huc8Schema = z.string().refine((text) => /^\d{8}$/.test(text), HUC8);
const idSchema = z
  .string()
  .refine((text) => /^\w[\w.-]{0,99}$/.test(text), 'expected up to 100 letters, digits, ".", "-" and "_"');

const regionSchema = z
  .strictObject({
    id: idSchema.optional(),
    huc8: huc8Schema.optional(),
    bbox: z.array(z.number()).length(4).optional(),
    dem: z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]).optional(),
  })
  .refine(({ huc8, bbox, dem }) => (huc8 || bbox || dem) && !(huc8 && bbox), 'needs "huc8" or "bbox", or "dem"');

const batchSchema = z.strictObject({
  version: z.literal(1).default(1),
  name: z
    .string()
    .refine((text) => /^[\w-]{1,40}$/.test(text), 'expected up to 40 letters, digits, "-" and "_"')
    .optional(),
  job: z.union([z.string().min(1), z.record(z.string(), z.unknown())]),
  regions: z.union([z.string().min(1), z.array(z.union([huc8Schema, regionSchema])).min(1)]),
  tileSize: tileSizeSchema.optional(),
  concurrency: z.int().min(1).max(1000).optional(),
  ignore: z.array(z.string()).default([]),
  reverse: z.boolean().default(false),
  overwrite: z.boolean().default(false),
  budget: z.number().min(0).optional(),
});

export type Region = z.infer<typeof regionSchema> & { id: string };

/** A batch with its files read in and its paths made absolute. As JSON, it is a batch file again. */
export type Batch = Omit<z.infer<typeof batchSchema>, 'job' | 'regions'> & {
  name: string;
  job: Job;
  regions: Region[];
};

export function isBatchFile(json: unknown): boolean {
  return typeof json === 'object' && json !== null && 'regions' in json;
}

/** Reads and checks a batch file. A fault in the template is found here, before it can fail every region. */
export async function readBatch(opener: Opener, location: string): Promise<Batch> {
  const file = parseOrExplain(batchSchema, await readJobFile(opener, location), location);
  const listed = typeof file.regions === 'string' ? resolveLocation(location, file.regions) : location;
  const entries = typeof file.regions === 'string' ? await readRegions(opener, listed) : file.regions;
  if (entries.length === 0 || entries.length > MAX_REGIONS) {
    throw new InputError(`${listed}: expected 1 to ${MAX_REGIONS} regions, found ${entries.length}`);
  }
  const regions = entries.map((entry) => completeRegion(typeof entry === 'string' ? { huc8: entry } : entry, listed));
  checkIds(regions, file.ignore, location);
  const job =
    typeof file.job === 'string'
      ? await readJobTemplate(opener, resolveLocation(location, file.job))
      : anchorJob(file.job, location);
  const batch = { ...file, name: file.name ?? stemOf(location).replace(/\./g, '-').slice(0, 40), job, regions };
  // The first region's own numbers may be at fault, which must not stop the others.
  const sample = { ...regions[0], ...(regions[0].bbox && { bbox: [0, 0, 1, 1] }) };
  planJob(jobFor(batch, sample), { location, name: `${location}, in "job"` });
  return batch;
}

/** The template on one region. A HUC8 keeps the template's `region.mask`, which may hold the outlines of them all. */
export function jobFor({ job }: Batch, { huc8, bbox, dem }: Region): Job {
  const { bbox: _, ...outlines } = (job.region ?? {}) as Job;
  return {
    ...job,
    ...(dem && { dem }),
    ...(huc8 && { region: { ...outlines, huc8 } }),
    ...(bbox && { region: { bbox } }),
  };
}

/** A file's name without its extension, in the letters that an id may have. */
function stemOf(location: string): string {
  const plain = fileNameOf(withExtension(location, '')).normalize('NFD').replace(/\p{M}/gu, '');
  return plain.replace(/^\W|[^\w.-]/g, '_').slice(0, 100) || '_';
}

function completeRegion(region: z.infer<typeof regionSchema>, location: string): Region {
  const files = [region.dem ?? []].flat().map((path) => resolveLocation(location, path));
  const id = region.id ?? region.huc8 ?? (region.bbox ? `box_${region.bbox.join('_')}` : stemOf(files[0]));
  return { ...region, id, dem: Array.isArray(region.dem) ? files : files[0] };
}

function checkIds(regions: Region[], ignore: string[], location: string): void {
  // Ids name folders, and some file systems do not tell capitals apart.
  const seen = new Set<string>();
  const repeated = regions.map(({ id }) => id).filter((id) => seen.size === seen.add(id.toLowerCase()).size);
  if (repeated.length > 0) {
    throw new InputError(`${location}: more than one region has the id ${listSome(repeated)}. Give each its own "id".`);
  }
  const ids = new Set(regions.map(({ id }) => id));
  const unknown = ignore.filter((id) => !ids.has(id));
  if (unknown.length > 0) throw new InputError(`${location}: ignore: no region has the id ${listSome(unknown)}`);
}

/** Bare HUC8 codes, or a table with a row for each region. */
async function readRegions(opener: Opener, location: string): Promise<z.infer<typeof regionSchema>[]> {
  const source = await open(opener, location);
  if (/^[\d\s]*$/.test(new TextDecoder().decode(await source.read(0, 4096)))) {
    const codes = new TextDecoder().decode(await readAll(source)).match(/\S+/g) ?? [];
    return codes.map((code) => ({ huc8: parseOrExplain(huc8Schema, code, `${location}, at ${code}`) }));
  }
  const table = await openTable(opener, location);
  const [id, huc8, dem] = ['id', 'huc8', 'dem'].map((name) => table.find(name));
  const edges = table.find('west') && ['west', 'south', 'east', 'north'].map((name) => table.column(name));
  if (!huc8 && !dem && !edges) table.lacks('column "huc8", "dem" or "west"');
  return (await table.all()).map((row) => {
    const [name, code, path] = [id, huc8, dem].map((column) => row.text(column) || undefined);
    const bbox = edges && row.text(edges[0]) ? edges.map((edge) => row.number(edge)) : undefined;
    return parseOrExplain(regionSchema, { id: name, huc8: code, dem: path, bbox }, row.place);
  });
}
