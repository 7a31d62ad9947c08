import { runSummaries, writeManifest } from '../engine/manifest.js';
import { mosaicSteps } from '../engine/mosaic.js';
import type { Product, RasterOutput } from '../engine/product.js';
import type { Context, Plan, Step } from '../engine/step.js';
import { PRODUCTS } from '../products/index.js';

const products: readonly Product[] = PRODUCTS;
const productsOf = (plan: Plan): Product[] => products.filter(({ section }) => plan.products.includes(section.name));

async function listRasters(context: Context): Promise<RasterOutput[]> {
  return (await Promise.all(productsOf(context).map((product) => product.rasters?.(context) ?? []))).flat();
}

async function summarize(context: Context): Promise<void> {
  const summaries = [];
  for (const product of productsOf(context)) {
    const summary = await product.summarize?.(context);
    if (summary) summaries.push({ product: product.section.name, title: product.title, ...summary });
  }
  await runSummaries.put(context, summaries);
}

/** Every step there is, in order. The local runner and the state machine both follow this list. */
export const STEPS: readonly Step[] = [
  ...products.flatMap(({ section, steps }) =>
    steps.map((step) => ({
      ...step,
      when: (plan: Plan) => plan.products.includes(section.name) && (step.when?.(plan) ?? true),
    })),
  ),
  ...mosaicSteps(listRasters),
  { name: 'publish.summaries', title: 'Publish: totals', run: summarize },
  { name: 'publish.manifest', title: 'Publish: manifest', run: writeManifest },
];

/** The steps that a plan runs. */
export function stepsOf(plan: Plan): Step[] {
  return STEPS.filter((step) => step.when?.(plan) ?? true);
}

export function stepNamed(name: string): Step {
  const step = STEPS.find((each) => each.name === name);
  if (!step) throw new Error(`there is no step "${name}"`);
  return step;
}
