export {
  boundsOf,
  type Geometry,
  linesOf,
  movePolygons,
  type Polygon,
  type Position,
  polygonsOf,
  positionsOf,
} from './geometry.js';
export { vectorKeys } from './options.js';
export { rasterizePolygons } from './rasterize.js';
export { type Feature, findField, readVector, type VectorLayer } from './read.js';
