import { MemoryStore } from '../engine/memory-store.js';
import type { Product } from '../engine/product.js';
import { StepSession } from '../engine/session.js';
import type { Context, Host, Plan, Step } from '../engine/step.js';
import { stepsOf } from '../job/steps.js';
import { dem, demFrame } from '../products/dem/index.js';
import { PRODUCTS } from '../products/index.js';
import { countShards, DEFAULT_FLEET, type Fleet, needsLargeMemory, TRANSITIONS } from './fleet.js';
import { evaluate, MODEL, type Model, type Shape, type StepModel, termsOf } from './model.js';
import { type Counts, DEFAULT_PRICES, type Estimate, type Prices, priced, sumCounts } from './usage.js';

/** A Lambda is billed while it waits for S3, which no emulator shows. These are assumptions, not measurements. */
const WAIT = { readSeconds: 0.01, writeSeconds: 0.04, megabytesASecond: 80 };
/** Below this memory a Lambda gets only a share of a processor. */
const WHOLE_PROCESSOR_MB = 1769;

export interface EstimateOptions {
  fleet?: Fleet;
  prices?: Prices;
  model?: Model;
}

/** Predicts what a plan would use on AWS. It reads the headers of the DEM, and writes only to the host's cache. */
export async function estimateRun(host: Host, plan: Plan, options: EstimateOptions = {}): Promise<Estimate> {
  return estimateShape(plan, await findShape(host, plan), options);
}

/** The estimate for a DEM of a known size. */
export function estimateShape(plan: Plan, shape: Shape, options: EstimateOptions = {}): Estimate {
  const { fleet = DEFAULT_FLEET, prices = DEFAULT_PRICES, model = MODEL } = options;
  const steps = stepsOf(plan);
  const counts = sumCounts([
    { transitions: TRANSITIONS.run, invocations: 2, reads: 6, writes: 5, cpuSeconds: 0.2, gbSeconds: 1 },
    ...steps.map((step) => estimateStep(step, model[step.name] ?? roughModel(step), shape, fleet)),
  ]);
  const unfitted = new Set(steps.filter(({ name }) => !model[name]).map(({ name }) => name.split('.')[0]));
  const notes = ['Storage, downloads and retries are left out.'];
  if (plan.products.includes('groundwater')) {
    notes.push("Groundwater's work follows the area of the valley bottoms, so it may be a few times more or less.");
  }
  if (unfitted.size > 0) {
    notes.push(`Only a rough figure is counted for ${[...unfitted].join(', ')}: their work follows more than the DEM.`);
  }
  return { cells: shape.width * shape.height, tiles: termsOf(shape, 1).tiles, ...priced(counts, prices), notes };
}

export function sumEstimates(estimates: Estimate[], prices: Prices): Estimate {
  return {
    cells: estimates.reduce((sum, { cells }) => sum + cells, 0),
    tiles: estimates.reduce((sum, { tiles }) => sum + tiles, 0),
    ...priced(sumCounts(estimates), prices),
    notes: [...new Set(estimates.flatMap(({ notes }) => notes))],
  };
}

/** Stands for a step that has not been fitted. */
function roughModel(step: Step): StepModel {
  const overhead = { once: 3, fanOut: 2, shards: 4 };
  return step.tasks
    ? {
        tasks: { tiles: 1 },
        cpuSeconds: { once: 0.1, megacells: 0.1 },
        reads: { ...overhead, tiles: 2 },
        writes: { once: 1, fanOut: 1, shards: 1, tiles: 1 },
        megabytes: { megacells: 8 },
      }
    : { tasks: { once: 1 }, cpuSeconds: { once: 0.2 }, reads: overhead, writes: { once: 2 }, megabytes: {} };
}

function estimateStep(step: Step, model: StepModel, shape: Shape, fleet: Fleet): Counts {
  const shards = countShards(Math.round(evaluate(model.tasks, termsOf(shape, 1))), fleet.concurrency);
  const terms = termsOf(shape, shards);
  const [cpuSeconds, reads, writes, megabytes] = [model.cpuSeconds, model.reads, model.writes, model.megabytes].map(
    (coefficients) => evaluate(coefficients, terms),
  );
  const memoryMb = needsLargeMemory(step) ? fleet.largeMemoryMb : fleet.memoryMb;
  const seconds =
    cpuSeconds * Math.max(1, WHOLE_PROCESSOR_MB / memoryMb) +
    reads * WAIT.readSeconds +
    writes * WAIT.writeSeconds +
    megabytes / WAIT.megabytesASecond;
  return {
    cpuSeconds,
    gbSeconds: (seconds * memoryMb) / 1024,
    invocations: 1 + terms.fanOut + terms.shards,
    reads,
    writes,
    transitions:
      TRANSITIONS.visit + terms.fanOut * (TRANSITIONS.visit + TRANSITIONS.fanOut) + terms.shards * TRANSITIONS.shard,
  };
}

/** Runs the steps that settle the DEM's grid, stopping before any reads its cells, and asks what will be published. */
export async function findShape(lender: Host, plan: Plan): Promise<Shape> {
  const host = { ...lender, scratch: new MemoryStore(), results: new MemoryStore() };
  const own = stepsOf(plan).filter(({ name }) => name.startsWith(`${dem.section.name}.`));
  const { dem: file, crs, resolution } = plan.job;
  const warped = Boolean(!file || crs || resolution);
  const shape: Shape = { width: 0, height: 0, tileSize: plan.tileSize, warped, rasters: {} };
  if (own.length === 0) return shape;
  const products: readonly Product[] = PRODUCTS;
  const measure = async (context: Context): Promise<void> => {
    ({ width: shape.width, height: shape.height } = await demFrame.tiles(context));
    for (const { section, rasters } of products.filter(({ section }) => plan.products.includes(section.name))) {
      // A product that cannot say until it has run is counted as publishing none.
      const outputs = await (async () => rasters?.(context))().catch(() => []);
      shape.rasters[section.name] = outputs?.length ?? 0;
    }
  };
  const settling = own.slice(
    0,
    own.findIndex(({ tasks }) => tasks),
  );
  for (const step of [...settling, { name: 'estimate', title: 'Estimate', run: measure }]) {
    await new StepSession(step, plan, host).run(0);
  }
  return shape;
}
