/** The use of each step as a sum of terms in the size of the run. bench/cloud/calibrate.js fits the coefficients. */
import { z } from 'zod';
import fitted from './model.json' with { type: 'json' };

/** What is known of a run before it starts. */
export interface Shape {
  width: number;
  height: number;
  tileSize: number;
  /** How many rasters it publishes. */
  rasters: number;
}

export type Terms = ReturnType<typeof termsOf>;

export function termsOf({ width, height, tileSize, rasters }: Shape, shards: number) {
  const across = Math.ceil(width / tileSize);
  const down = Math.ceil(height / tileSize);
  const tiles = across * down;
  const megacells = (width * height) / 1e6;
  const chunkSize = Math.min(4096, Math.max(1024, 2 ** Math.floor(Math.log2(tileSize))));
  return {
    once: 1,
    /** Fanning out costs something whatever the number of shards. */
    fanOut: shards > 1 ? 1 : 0,
    shards: shards > 1 ? shards : 0,
    tiles,
    /** Pairs of a tile and one of the eight around it. */
    neighbours: tiles && (3 * across - 2) * (3 * down - 2) - tiles,
    megacells,
    rasters,
    rasterTiles: rasters * tiles,
    rasterChunks: rasters * Math.ceil(width / chunkSize) * Math.ceil(height / chunkSize),
    rasterMegacells: rasters * megacells,
  };
}

const sum = z.record(z.string(), z.number());
const stepModel = z.object({ tasks: sum, cpuSeconds: sum, reads: sum, writes: sum, megabytes: sum });
export type StepModel = z.infer<typeof stepModel>;

export const MODEL = z
  .object({ rasters: z.record(z.string(), z.number()), steps: z.record(z.string(), stepModel) })
  .parse(fitted);

export function evaluate(coefficients: Record<string, number>, terms: Terms): number {
  return Object.entries(coefficients).reduce((total, [term, factor]) => total + factor * terms[term as keyof Terms], 0);
}
