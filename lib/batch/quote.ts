/** Estimates for a batch, made on this machine. */
import { tmpdir } from 'node:os';
import { messageOf } from '../base/errors.js';
import { mapLimited } from '../base/prefetch.js';
import { type EstimateOptions, estimateRun, sumEstimates } from '../cost/estimate.js';
import { CLOUD_TILE_SIZE, DEFAULT_FLEET, shareOf } from '../cost/fleet.js';
import { DEFAULT_PRICES, type Estimate } from '../cost/usage.js';
import type { Plan } from '../engine/step.js';
import { planJob } from '../job/plan.js';
import { localHost } from '../local/host.js';
import { type Batch, jobFor } from './batch-file.js';

/** Estimates one region as AWS would run it: at the batch's tile size, with its share of the Lambdas. */
export function regionEstimator(batch: Batch, options: EstimateOptions = {}): (plan: Plan) => Promise<Estimate> {
  const { fleet = DEFAULT_FLEET, prices } = options;
  const { tileSize = CLOUD_TILE_SIZE } = batch;
  const share = { ...fleet, concurrency: shareOf(fleet, batch).lambdasEach };
  return (plan) => estimateRun(localHost(tmpdir(), 1), { ...plan, tileSize }, { fleet: share, prices });
}

/** The sum over the regions that are not ignored. One that cannot be estimated is named in the notes. */
export async function estimateBatch(batch: Batch, options: EstimateOptions): Promise<Estimate> {
  const estimate = regionEstimator(batch, options);
  const regions = batch.regions.filter(({ id }) => !batch.ignore.includes(id));
  const faults: string[] = [];
  const estimates = await mapLimited(
    regions,
    async (region) => {
      try {
        return [await estimate(planJob(jobFor(batch, region), { location: tmpdir(), name: region.id }))];
      } catch (error) {
        faults.push(`${region.id} is left out: ${messageOf(error)}`);
        return [];
      }
    },
    4,
  );
  const sum = sumEstimates(estimates.flat(), options.prices ?? DEFAULT_PRICES);
  return { ...sum, notes: [`The sum over ${estimates.flat().length} regions.`, ...sum.notes, ...faults.sort()] };
}
