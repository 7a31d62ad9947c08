import { defineProduct, type RasterOutput } from '../../engine/product.js';
import type { Context } from '../../engine/step.js';
import type { Summary } from '../../engine/summary.js';
import { dem, demFrame } from '../dem/index.js';
import { fill } from '../fill/index.js';
import { directionSteps } from './direction-steps.js';
import { flowSteps, tileStreams } from './flow-steps.js';
import { accumulationLayer, derivesDirections, flowDirection, heightAboveStream, streamCells } from './layers.js';
import { drainageSection } from './options.js';

export { D8, DIRECTION_OF, offsets, stepLengths } from './d8.js';
export { END, RegionFlow, TileFlow } from './flow-graph.js';
export { readStreamNetwork } from './flow-steps.js';
export { derivesDirections, flowDirection, heightAboveStream, streamCells } from './layers.js';
export type { StreamNetwork } from './stream-network.js';

export const drainage = defineProduct({
  section: drainageSection,
  title: 'Drainage',
  needs: (job) => (derivesDirections(job) ? [dem, fill] : [dem]),
  check(job) {
    const { direction, directionCodes } = drainageSection.of(job);
    return directionCodes && !direction
      ? [{ key: 'drainage.directionCodes', message: 'describes "direction", which is not given' }]
      : [];
  },
  steps: [...directionSteps, ...flowSteps],
  async rasters(context) {
    const { grid } = await demFrame.tiles(context);
    const outputs: Omit<RasterOutput, 'frame'>[] = [
      { name: 'drainage/direction.tif', title: 'Flow direction (ESRI codes)', layer: flowDirection },
      {
        name: 'drainage/accumulation.tif',
        title: 'Flow accumulation',
        unit: 'cells',
        layer: accumulationLayer(grid),
        resampling: 'max',
      },
      { name: 'drainage/streams.tif', title: 'Streams', layer: streamCells },
    ];
    if (drainageSection.of(context.job).hand)
      outputs.push({ name: 'drainage/hand.tif', title: 'Height above stream', unit: 'm', layer: heightAboveStream });
    return outputs.map((output) => ({ ...output, frame: demFrame }));
  },
  summarize,
});

async function summarize(context: Context): Promise<Summary> {
  const { streams, streamArea, hand } = drainageSection.of(context.job);
  let lengthMm = 0;
  let mostCells = 0;
  for await (const totals of tileStreams.all(context, (await demFrame.tiles(context)).count, 'totals')) {
    lengthMm += totals.streamLengthMm;
    mostCells = Math.max(mostCells, totals.mostCells);
  }
  const threshold = `${streamArea.toLocaleString('en-US')} m²`;
  if (lengthMm === 0) {
    context.warn(
      streams
        ? `${streams}: it has no stream cell on the DEM`
        : `No cell drains ${threshold}, so there are no streams. Lower "drainage.streamArea".`,
    );
  }
  return {
    lead: `The land drains through ${(lengthMm / 1e6).toLocaleString('en-US', { maximumFractionDigits: 1 })} km of streams.`,
    totals: [
      { key: 'stream_length', label: 'Stream length', value: lengthMm / 1000, unit: 'm' },
      { key: 'max_accumulation', label: 'Largest catchment', value: mostCells, unit: 'cells' },
    ],
    maps: [
      { title: 'Flow accumulation', raster: 'drainage/accumulation.tif', colours: 'sequential', logarithmic: true },
      ...(hand
        ? [{ title: 'Height above the nearest stream', raster: 'drainage/hand.tif', colours: 'sequential' as const }]
        : []),
    ],
    assumptions: [
      ...(streams
        ? []
        : [`A stream is any cell that drains at least ${threshold}; whether it flows all year is not known.`]),
      'Water that enters from beyond the edge of the DEM is not counted.',
    ],
  };
}
