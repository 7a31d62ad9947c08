import type { Job } from '../../engine/step.js';
import { defineLayer, type Layer } from '../../engine/tiles.js';
import type { Grid } from '../../raster/grid.js';
import { elevation } from '../dem/index.js';
import { filledElevation } from '../fill/index.js';
import { NODATA } from './d8.js';
import { drainageSection } from './options.js';

/** ESRI codes; 0 where a cell drains nowhere. */
export const flowDirection = defineLayer('drainage.direction', 'uint8', NODATA);
/** 1 on a stream, else 0. */
export const streamCells = defineLayer('drainage.streams', 'uint8', NODATA);
/** Metres; NaN where the flow path meets no stream. */
export const heightAboveStream = defineLayer('drainage.hand', 'float32');

/** Counts are exact in either type. */
export function accumulationLayer({ width, height }: Grid): Layer<'uint32' | 'float64'> {
  return defineLayer('drainage.accumulation', width * height < 2 ** 32 ? 'uint32' : 'float64');
}

export const derivesDirections = (job: Job): boolean => drainageSection.find(job)?.direction === undefined;

/** The surface that the directions run down. */
export function drainedSurface(job: Job): Layer<'float32'> {
  return derivesDirections(job) ? filledElevation : elevation;
}
