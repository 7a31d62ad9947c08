/** The runs that the estimate is fitted to, and those that it is then tried on. */
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { resolve } from 'node:path';
import { exec, pythonTool } from '../../test/cloud/emulator.js';

export const WORK = 'bench/work/cloud';
export const MEASURED = `${WORK}/measured.json`;
/** The stack's concurrency. A sample uses all of it, or one Lambda. */
export const LAMBDAS = 3;

const depressions = { depressions: { minSize: 10 } };
const drainage = { drainage: { streamArea: 500_000 } };
/** What the national projection runs. */
export const PONDS = { ...depressions, ...drainage, dams: { density: 5, capacity: 0.5, seed: 1 }, ponds: {} };
const whole = { ...PONDS, groundwater: { conductivity: 1e-5, fraction: 0.2, valleyHeight: 10 } };
const mounts = { mounts: { minSize: 10 } };
const filter = { filter: { kind: 'mean' } };
const warp = { crs: 'EPSG:5070', resolution: 10 };
const JOBS = {
  warp,
  depressions,
  drainage,
  ponds: PONDS,
  whole,
  mounts,
  filter,
  all: { ...whole, ...mounts, ...filter },
};

/** The other kinds of terrain are held out. */
const FITTED = ['landscape', 'fractal'];

const sample = (terrain, width, height, tileSize, lambdas, job) => ({
  name: `${terrain}-${width}x${height}-${tileSize}-${lambdas}-${job}`,
  ...{ terrain, width, height, tileSize, lambdas, jobName: job, job: JOBS[job], fitted: FITTED.includes(terrain) },
});

/** In rising tile size, so that the peak memory of a warm Lambda belongs to the latest. */
export const SAMPLES = [
  sample('landscape', 1100, 700, 256, 3, 'all'),
  sample('example', 480, 360, 256, 1, 'whole'),
  sample('landscape', 500, 400, 512, 1, 'all'),
  sample('landscape', 2000, 500, 512, 1, 'all'),
  sample('landscape', 2048, 2048, 512, 1, 'drainage'),
  sample('fractal', 2200, 1500, 512, 3, 'ponds'),
  sample('ridges', 1900, 1400, 512, 1, 'ponds'),
  sample('landscape', 2100, 2100, 1024, 3, 'whole'),
  sample('landscape', 3000, 1100, 1024, 1, 'filter'),
  sample('landscape', 2500, 1500, 1024, 3, 'depressions'),
  sample('fractal', 2500, 1800, 1024, 1, 'whole'),
  sample('ridges', 2300, 1300, 1024, 3, 'whole'),
  sample('landscape', 2400, 1600, 2048, 1, 'mounts'),
  sample('landscape', 4096, 2048, 2048, 3, 'ponds'),
  sample('fractal', 3000, 2500, 2048, 1, 'depressions'),
  sample('landscape', 4096, 2048, 2048, 1, 'warp'),
  sample('ridges', 4200, 2100, 2048, 3, 'depressions'),
  sample('watershed', 3600, 2800, 2048, 1, 'ponds'),
  sample('landscape', 4096, 4096, 4096, 1, 'ponds'),
];

/** The path of a sample's DEM, which is made if it is not there. */
export async function demOf({ terrain, width, height }) {
  if (terrain === 'example') return resolve('examples/dem.tif');
  const path = resolve(WORK, `${terrain}-${width}x${height}.tif`);
  if (!existsSync(path)) {
    mkdirSync(WORK, { recursive: true });
    const args = ['bench/cloud/make-dem.py', `${path}.partial`, terrain, width, height, (width + height) % 97];
    await exec(await pythonTool('python', 'bench/cloud'), args.map(String));
    renameSync(`${path}.partial`, path);
  }
  return path;
}

/** Prints rows as a Markdown table. */
export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

export const figure = (value, digits = 3) => value.toLocaleString('en-US', { maximumSignificantDigits: digits });
