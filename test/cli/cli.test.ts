import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { fromRows, PLACE, Project } from '../support/project.js';
import { terrain } from '../support/terrain.js';

const hydrotile = (project, ...args) =>
  spawnSync(process.execPath, [resolve('bin/hydrotile.js'), ...args], { cwd: project.folder, encoding: 'utf8' });
const manifestIn = (project) => JSON.parse(readFileSync(project.path('out/manifest.json')));

test('init writes a job that validates and runs the whole chain, and will not overwrite it', () => {
  const project = new Project();
  expect(hydrotile(project, 'init').status).toBe(0);
  expect(hydrotile(project, 'validate', 'job.json').stdout).toMatch(
    /is valid\. It runs: .*depressions, drainage, dams, ponds, groundwater/,
  );
  const { stdout, stderr } = hydrotile(project, 'run', 'job.json');
  expect(stderr).not.toMatch(/hydrotile:/);
  expect(stdout).toMatch(/Pond storage, mid dams +[1-9][\d,]+ m³/);
  expect(stdout).toMatch(/Report: +out.report\.html/);
  expect(hydrotile(project, 'init').stderr).toMatch(/job\.json already exists/);
  expect(hydrotile(project, 'schema').stdout).toBe(readFileSync(project.path('job.schema.json'), 'utf8'));
});

test("a quick form takes its section's keys as flags", async () => {
  const project = new Project();
  await project.raster('dem.tif', terrain(1, 30, 30));
  expect(
    hydrotile(project, 'depressions', 'dem.tif', '--min-size', '2', '--levels', '--formats', 'geojson,shp').status,
  ).toBe(0);
  expect(manifestIn(project).job).toMatchObject({
    depressions: { minSize: 2, levels: true },
    formats: ['geojson', 'shp'],
  });
  expect(existsSync(project.path('out/depressions/level-1.shp'))).toBe(true);
});

test.each([
  ['a missing file', { dem: 'lost.tif' }, /lost\.tif: no such file \(named by "dem"/],
  ['a damaged TIFF', { dem: 'cut.tif', depressions: {} }, /cut\.tif: .*(damaged|cut short|truncated|ends)/],
  [
    'a misspelt key',
    { dem: 'dem.tif', depressions: { intervall: 1 } },
    /job\.json: depressions\.intervall: unknown key\. Did you mean "interval"/,
  ],
  [
    'a loop in given directions',
    { dem: 'dem.tif', drainage: { direction: 'loop.tif' } },
    /loop\.tif: flow directions form a loop/,
  ],
])('%s gets one line, a failing exit and no result', async (_, job, message) => {
  const project = new Project();
  const whole = readFileSync(await project.raster('dem.tif', terrain(1, 30, 30)));
  project.write('cut.tif', whole.subarray(0, whole.length - 500));
  await project.raster('loop.tif', fromRows([[1, 16]]));
  project.write('job.json', job);
  const { status, stderr } = hydrotile(project, 'run', 'job.json');
  expect([status, stderr.trimEnd().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
  expect(
    existsSync(project.path('out')) ? readdirSync(project.path('out')).filter((name) => name !== '.hydrotile') : [],
  ).toEqual([]);
});

test('a dam off the DEM gets a warning, and the run goes on', async () => {
  const project = new Project();
  await project.raster('dem.tif', terrain(1, 30, 30));
  project.write(
    'dams.csv',
    `dam_id,x,y\nnear,${PLACE.west + 150},${PLACE.north - 150}\nfar,${PLACE.west - 900},${PLACE.north}`,
  );
  project.write('job.json', {
    dem: 'dem.tif',
    drainage: { streamArea: 2000 },
    dams: { points: 'dams.csv' },
    ponds: {},
  });
  const { status, stderr } = hydrotile(project, 'run', 'job.json');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^warning: 1 dam off the DEM is unplaced: far\./m)]);
});
