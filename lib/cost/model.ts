/** The use of each step as a sum of terms in the size of the run. bench/cloud/fit.ts fits the coefficients. */
import fitted from './model.json' with { type: 'json' };

/** What is known of a run before it starts. */
export interface Shape {
  width: number;
  height: number;
  tileSize: number;
  /** Whether the DEM is resampled as it is read. */
  warped: boolean;
  /** How many rasters each product publishes. */
  rasters: Record<string, number>;
}

/** Terms by name: their values for a run, or their coefficients in a sum. */
export type Terms = Record<string, number>;
export type StepModel = Record<'tasks' | 'cpuSeconds' | 'reads' | 'writes' | 'megabytes', Terms>;
/** By the name of the step. */
export type Model = Record<string, StepModel>;

export const MODEL: Model = fitted;

/** Products whose rasters are packed about as fast as another's, which the model was fitted to. */
const PACKS_LIKE: Record<string, string> = {
  depressions: 'depressions',
  mounts: 'depressions',
  drainage: 'drainage',
  ponds: 'ponds',
  groundwater: 'groundwater',
};

export function termsOf({ width, height, tileSize, warped, rasters }: Shape, shards: number): Terms {
  const across = Math.ceil(width / tileSize);
  const down = Math.ceil(height / tileSize);
  const tiles = across * down;
  const megacells = (width * height) / 1e6;
  // As the mosaic cuts a raster: into chunks of 1024 to 4096 cells, each with its overviews down to one block of 256.
  const levels = Math.min(4, Math.max(2, Math.floor(Math.log2(tileSize / 256))));
  const chunks = Math.ceil(width / (256 << levels)) * Math.ceil(height / (256 << levels));
  const count = Object.values(rasters).reduce((sum, each) => sum + each, 0);
  const terms: Terms = {
    once: 1,
    // Fanning out costs something whatever the number of shards.
    fanOut: shards > 1 ? 1 : 0,
    shards: shards > 1 ? shards : 0,
    tiles,
    // Pairs of a tile and one of the eight around it.
    neighbours: tiles && (3 * across - 2) * (3 * down - 2) - tiles,
    megacells,
    warpedMegacells: warped ? megacells : 0,
    chunks,
    rasters: count,
    rasterTiles: count * tiles,
    rasterChunks: count * chunks,
    rasterChunkLevels: count * chunks * levels,
  };
  for (const [product, each] of Object.entries(rasters)) {
    const name = `${PACKS_LIKE[product] ?? 'dem'}Megacells`;
    terms[name] = (terms[name] ?? 0) + each * megacells;
  }
  return terms;
}

export function evaluate(coefficients: Terms, terms: Terms): number {
  return Object.entries(coefficients).reduce((total, [term, factor]) => total + factor * (terms[term] ?? 0), 0);
}
