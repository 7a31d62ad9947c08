import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { run } from '../../lib/index.js';
import { Project, readTiff } from '../support/project.js';

test('the aquifer example runs from soils and well logs to groundwater storage', async () => {
  const project = new Project();
  await run('examples/aquifer/job.json', { out: project.path('out'), workers: 1 });
  const table = (name) => parse(readFileSync(project.path(`out/${name}`)), { columns: true });
  const cells = async (name) => (await readTiff(project.path(`out/${name}`))).cells;

  expect(new Set(table('layers/wells.csv').map((row) => row.API_NUMBER)).size).toBe(20);
  expect(await cells('soils/gap-filled.tif')).toContain(1);
  const storage = table('groundwater/storage.csv');
  const [lo, mid, hi] = storage.map((row) => Number(row.groundwater_storage));
  expect([0 < lo, lo < mid, mid < hi]).toEqual([true, true, true]);
  for (const row of storage) expect(Math.abs(row.budget_error)).toBeLessThan(1e-3);

  // What is stored is the rise in head times the soils' porosity, over cells of 400 m².
  const [rise, porosity] = [await cells('groundwater/change-mid.tif'), await cells('soils/porosity.tif')];
  expect(rise.reduce((sum, metres, i) => sum + (400 * metres * porosity[i] || 0), 0) / mid).toBeCloseTo(1, 5);
});
