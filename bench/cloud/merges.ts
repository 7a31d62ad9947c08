/**
 * Whether the steps that cannot be split by tile fit a Lambda on the largest HUC8 at 1 m.
 * Each is measured on one DEM in small tiles, where edges rule, and in one tile, where cells do, and scaled up.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stepsOf } from '../../lib/job/steps.js';
import { loadPlan } from '../../lib/local/run.js';
import { exec } from '../../test/cloud/emulator.js';
import { demOf, figure, PONDS, printTable, WORK } from './samples.js';

/** About 20,000 km² in a box of twice that. */
const TARGET = { cells: 2e10, boxCells: 4e10, tileSize: 4096 };
const SIDE = 4096;
const SMALL_TILE = 128;
/** The DEM has 10 m cells. These give as many streams and dams to a cell as the usual settings do at 1 m. */
const JOB = {
  ...PONDS,
  depressions: { minSize: 100 },
  drainage: { streamArea: 5e7 },
  dams: { ...PONDS.dams, density: 0.5 },
};
const isMerge = ({ name, tasks }) => !tasks || name === 'depressions.tables' || name === 'mosaic.join';

async function measure(dem, tileSize) {
  const plan = await loadPlan({ ...JOB, dem }, tileSize);
  const folder = mkdtempSync(join(tmpdir(), 'hydrotile-merges-'));
  const use = new Map();
  try {
    for (const step of stepsOf(plan)) {
      const task = JSON.stringify({ plan, step: step.name, folder });
      const { stdout } = await exec(process.execPath, [`${WORK}/built/one-step.js`, task]);
      if (isMerge(step)) use.set(step.title, JSON.parse(stdout));
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return use;
}

const dem = await demOf({ terrain: 'landscape', width: SIDE, height: SIDE });
const [byEdges, byCells] = [await measure(dem, SMALL_TILE), await measure(dem, SIDE)];
const fixed = await measure(await demOf({ terrain: 'landscape', width: 1024, height: 1024 }), SIDE);
const edgeScale = TARGET.boxCells / TARGET.tileSize / (SIDE ** 2 / SMALL_TILE);
const cellScale = TARGET.cells / (SIDE ** 2 - 1024 ** 2);

printTable(
  `Merges of ${figure(TARGET.cells)} cells: edges scaled by ${figure(edgeScale)}, cells by ${figure(cellScale)}`,
  ['Step', 'Edges: MB held', 'Edges: CPU s', 'Cells: MB read', 'Cells: CPU s'],
  [...byCells].map(([title, whole]) => {
    const ofEdges = (key) => figure(Math.max(0, byEdges.get(title)[key] - whole[key]) * edgeScale, 2);
    const ofCells = (key, unit = 1) => figure((Math.max(0, whole[key] - fixed.get(title)[key]) * cellScale) / unit, 2);
    return [title, ofEdges('addedMb'), ofEdges('cpuSeconds'), ofCells('bytes', 1e6), ofCells('cpuSeconds')];
  }),
);
