import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from '../support/project.js';
import { writeInputs } from './inputs.js';
import { interfaceNames, loadProgram, outputNames } from './names.js';

const RELEASED = 'test/fixtures/released-names.txt';

// Before a release, run this test with HYDROTILE_TEST_RECORD=1 to add the new names to the list. None is ever taken off.
test('a version 1 job with every section runs, and no released name is gone', async () => {
  const project = new Project();
  await writeInputs(project);
  const result = await project.run(readFileSync('test/fixtures/job-v1.json', 'utf8'));
  const names = new Set([...interfaceNames(await loadProgram()), ...outputNames(result)]);
  const released = readFileSync(RELEASED, 'utf8').match(/.+/g) ?? [];
  if (process.env.HYDROTILE_TEST_RECORD) {
    writeFileSync(RELEASED, `${[...new Set([...released, ...names])].sort().join('\n')}\n`);
  }
  expect(released.filter((name) => !names.has(name))).toEqual([]);
  expect(released.length).toBeGreaterThan(1000);
});
