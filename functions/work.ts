import { workEventSchema } from '../lib/aws/events.js';
import { runShard, visitStep } from '../lib/aws/work.js';
import { lambda } from './lambda.js';

/** Runs a step, or one shard of it. */
export const handler = lambda(
  workEventSchema,
  (event) => event,
  async (cloud, event) => (event.action === 'step' ? visitStep(cloud, event) : runShard(cloud, event)),
);
