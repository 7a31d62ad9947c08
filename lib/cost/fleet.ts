/** How a run's tasks are spread over Lambdas. The runner acts on these rules and the estimate predicts from them. */
import type { Step } from '../engine/step.js';

/** The Lambdas that one run may use. */
export interface Fleet {
  /** How many work on it at once. */
  concurrency: number;
  /** Of the function that runs tiles. */
  memoryMb: number;
  /** Of the function that runs merges and solves. */
  largeMemoryMb: number;
}

/** 1,769 MB is one whole processor. 3,008 MB is the most that a new account may have. */
export const DEFAULT_FLEET: Fleet = { concurrency: 100, memoryMb: 1769, largeMemoryMb: 3008 };

/** Larger than on one machine, since every object costs a request. */
export const CLOUD_TILE_SIZE = 2048;

/** The most shards in one Map. */
export const MAX_SHARDS = 1000;

/** Each round of invocations adds to the execution's history, which is limited, so huge steps get more shards. */
const MAX_TASKS_A_SHARD = 1000;

export function countShards(tasks: number, concurrency: number): number {
  return Math.min(tasks, MAX_SHARDS, Math.max(concurrency, Math.ceil(tasks / MAX_TASKS_A_SHARD)));
}

export function needsLargeMemory(step: Step): boolean {
  return step.large ?? !step.tasks;
}

/** Transitions that the run's state machine makes for each of these. */
export const TRANSITIONS = {
  /** Opening and closing the run. */
  run: 3,
  /** The choice of a step, and its Task. */
  visit: 2,
  /** The choice of a Map, and the Map; its Task is then visited without a choice. */
  fanOut: 1,
  /** The Map's iteration, and its Task. */
  shard: 2,
};

/** How a batch divides the Lambdas. By default each region gets one, as that takes the fewest transitions. */
export function shareOf(
  { concurrency }: Fleet,
  batch: { concurrency?: number; regions: unknown[] },
): { regionsAtOnce: number; lambdasEach: number } {
  const regionsAtOnce = Math.min(batch.concurrency ?? concurrency, concurrency, batch.regions.length);
  return { regionsAtOnce, lambdasEach: Math.floor(concurrency / regionsAtOnce) };
}
