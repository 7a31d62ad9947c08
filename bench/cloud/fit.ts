/** Fits lib/cost/model.json to the measured samples, tries it on the others, and projects the conterminous US. */
import { readFileSync, writeFileSync } from 'node:fs';
import { estimateShape, sumEstimates } from '../../lib/cost/estimate.js';
import { CLOUD_TILE_SIZE, countShards, DEFAULT_FLEET, needsLargeMemory } from '../../lib/cost/fleet.js';
import { termsOf } from '../../lib/cost/model.js';
import { DEFAULT_PRICES, sumCounts } from '../../lib/cost/usage.js';
import { stepNamed } from '../../lib/job/steps.js';
import { figure, MEASURED, printTable } from './samples.js';

const measured = JSON.parse(readFileSync(MEASURED, 'utf8'));

const PACKED = ['dem', 'depressions', 'drainage', 'ponds', 'groundwater'].map((name) => `${name}Megacells`);
const OVERHEAD = ['once', 'shards'];
/** The second visit to a step that fans out. Samples have too few shards for a fit to tell this from their own cost. */
const FAN_OUT = { reads: 2, writes: 1 };

/** The terms that each figure of a step may follow. They are few, since the samples are. */
function candidates(step, figures) {
  if (step.startsWith('mosaic.')) {
    const bulk = ['once', 'megacells', ...PACKED];
    const pieces = step === 'mosaic.join' ? ['rasters', 'rasterChunkLevels'] : ['rasterTiles'];
    const requests = [...OVERHEAD, 'chunks', 'rasterChunks', ...pieces];
    const tasks = step === 'mosaic.join' ? ['once', 'rasters'] : ['chunks', 'rasterChunks'];
    return { tasks, reads: requests, writes: requests, cpuSeconds: [...bulk, 'shards'], megabytes: bulk }[figures];
  }
  if (figures === 'tasks') return ['once', 'tiles'];
  const reading = step === 'dem.split' ? ['megacells', 'warpedMegacells'] : [];
  if (figures === 'cpuSeconds') return [...new Set(['once', 'shards', 'megacells', ...reading])];
  if (figures === 'megabytes') return ['megacells'];
  if (/^(publish|report\.write)/.test(step)) return ['once', 'tiles', 'rasters'];
  return [
    ...OVERHEAD,
    'tiles',
    ...(figures === 'reads' ? ['neighbours'] : []),
    ...(figures === 'reads' ? reading : []),
  ];
}

/** Least squares with no negative coefficient, by coordinate descent. Weights keep the largest run from ruling alone. */
function fitSum(points, names) {
  const columns = names.map((name) => points.map(({ terms }) => terms[name] ?? 0));
  const weights = points.map(({ value }) => 1 / Math.max(value, 0.05));
  const residuals = points.map(({ value }) => value);
  const factors = names.map(() => 0);
  const dot = (a, b) => a.reduce((sum, each, i) => sum + each * b[i] * weights[i], 0);
  for (let sweep = 0; sweep < 20_000; sweep++) {
    for (const [term, column] of columns.entries()) {
      const change = Math.max(-factors[term], dot(column, residuals) / dot(column, column) || 0);
      factors[term] += change;
      for (const [i, each] of column.entries()) residuals[i] -= change * each;
    }
  }
  return Object.fromEntries(
    names.map((name, i) => [name, Number(factors[i].toPrecision(3))]).filter(([, f]) => f > 1e-4),
  );
}

function fitStep(step, samples) {
  const fit = (figures) => {
    const fanOut = stepNamed(step).tasks && FAN_OUT[figures];
    const points = samples.map(({ shape, tasks, use, lambdas }) => {
      const terms = termsOf(shape, countShards(tasks[step], lambdas));
      const value = { ...use[step], tasks: tasks[step], megabytes: use[step].bytes / 1e6 }[figures];
      return { terms, value: value - terms.fanOut * (fanOut ?? 0) };
    });
    return [figures, { ...fitSum(points, candidates(step, figures)), ...(fanOut && { fanOut }) }];
  };
  return Object.fromEntries(['tasks', 'cpuSeconds', 'reads', 'writes', 'megabytes'].map(fit));
}

const fitted = measured.filter((sample) => sample.fitted);
const steps = [...new Set(fitted.flatMap(({ tasks }) => Object.keys(tasks)))].sort();
const model = Object.fromEntries(
  steps.map((step) => [
    step,
    fitStep(
      step,
      fitted.filter(({ tasks }) => step in tasks),
    ),
  ]),
);
const lines = steps.map((step) => `  ${JSON.stringify(step)}: ${JSON.stringify(model[step])}`);
writeFileSync('lib/cost/model.json', `{\n${lines.join(',\n')}\n}\n`);

const estimate = (plan, shape, concurrency) =>
  estimateShape(plan, shape, { model, fleet: { ...DEFAULT_FLEET, concurrency } });

const COMPARED = ['reads', 'writes', 'transitions', 'cpuSeconds'];
printTable(
  'Metered use, and the error of the estimate, on terrain that it was not fitted to',
  ['Terrain', 'Cells', 'Tile', 'Lambdas', 'Job', 'Reads', 'Writes', 'Transitions', 'CPU s'],
  measured
    .filter((sample) => !sample.fitted)
    .map(({ terrain, width, height, tileSize, lambdas, jobName, plan, shape, use }) => {
      const [guess, found] = [estimate(plan, shape, lambdas), sumCounts(Object.values(use))];
      const error = (key) =>
        (guess[key] / found[key] - 1).toLocaleString('en-US', { style: 'percent', signDisplay: 'exceptZero' });
      return [
        terrain,
        `${width} × ${height}`,
        tileSize,
        lambdas,
        jobName,
        ...COMPARED.map((key) => `${figure(found[key], key === 'cpuSeconds' ? 3 : 5)} (${error(key)})`),
      ];
    }),
);

const ofPonds = fitted.filter(({ jobName }) => jobName === 'ponds');
const shown = ofPonds.find(({ tileSize }) => tileSize === CLOUD_TILE_SIZE);
printTable(
  `Each step of ${shown.name}`,
  ['Step', 'Tasks', 'CPU s', 'MB moved', 'Reads', 'Writes'],
  Object.entries(shown.tasks).map(([step, tasks]) => {
    const { cpuSeconds, bytes, reads, writes } = shown.use[step];
    return [stepNamed(step).title, tasks, cpuSeconds.toFixed(2), (bytes / 1e6).toFixed(1), reads, writes];
  }),
);

// The conterminous US at 10 m, as HUC8s of these areas relative to the mean. Each is computed over its whole box.
const US = {
  cells: 8.1e10,
  regions: 2100,
  areas: [0.3, 0.5, 0.7, 0.85, 1, 1.2, 1.45, 2],
  boxFactor: 1.8,
  lambdas: 1000,
};
const NATIONAL_TILE_SIZE = 4096;

function estimateRegion(area, tileSize, fleet) {
  const side = Math.round(Math.sqrt((area * US.boxFactor * US.cells) / US.regions));
  // 3DEP is warped to metres, and the result is published.
  const shape = { width: side, height: side, tileSize, warped: true, rasters: { ...shown.shape.rasters, dem: 1 } };
  return estimateShape({ ...shown.plan, tileSize }, shape, { model, fleet: { ...DEFAULT_FLEET, ...fleet } });
}

function project(tileSize, fleet) {
  const sum = sumEstimates(
    US.areas.map((area) => estimateRegion(area, tileSize, fleet)),
    DEFAULT_PRICES,
  );
  return (key) => (sum[key] * US.regions) / US.areas.length;
}

function peakAt(tileSize) {
  const uses = fitted.filter((sample) => sample.tileSize === tileSize).flatMap(({ use }) => Object.entries(use));
  const ofTiles = uses.filter(([step]) => step !== 'run' && !needsLargeMemory(stepNamed(step)));
  return Math.max(...ofTiles.map(([, { peakMb }]) => peakMb));
}

const LAMBDAS_EACH = [1, 4, 100];
printTable(
  'Dollars for the conterminous US',
  ['Tile', 'Peak MB of a tile Lambda', ...LAMBDAS_EACH.map((count) => `${count} a region`)],
  [512, 1024, 2048, 4096].map((size) => [
    size,
    peakAt(size),
    ...LAMBDAS_EACH.map((concurrency) => figure(project(size, { concurrency })('dollars'), 2)),
  ]),
);

const all = project(NATIONAL_TILE_SIZE, { concurrency: 1 });
const UNITS = {
  gbSeconds: 'gbSecond',
  invocations: 'invocation',
  reads: 'read',
  writes: 'write',
  transitions: 'transition',
};
printTable(
  `The sum at tile size ${NATIONAL_TILE_SIZE}, with one Lambda a region`,
  ['Item', 'A region', 'All', 'Dollars'],
  [
    ...Object.entries(UNITS).map(([key, unit]) => [
      key,
      figure(all(key) / US.regions),
      figure(all(key)),
      (all(key) * DEFAULT_PRICES[unit]).toFixed(2),
    ]),
    ['total', '', '', all('dollars').toFixed(2)],
  ],
);

// With one size of Lambda, GB-seconds tell the time.
const flat = { concurrency: 1, largeMemoryMb: DEFAULT_FLEET.memoryMb };
const minutes = (gbSeconds) => figure((gbSeconds * 1024) / DEFAULT_FLEET.memoryMb / 60, 2);
const total = project(NATIONAL_TILE_SIZE, flat)('gbSeconds');
console.log(`
The mean region takes ${figure(all('cpuSeconds') / US.regions)} CPU s, and ${minutes(total / US.regions)} min with waiting.
All take ${minutes(total / US.lambdas)} min on ${US.lambdas} Lambdas.
One of 6 times the mean area takes ${minutes(estimateRegion(6, NATIONAL_TILE_SIZE, flat).gbSeconds)} min.
Results take ${figure(shown.resultBytes / shown.width / shown.height)} bytes a cell.`);
