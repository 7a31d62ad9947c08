export {
  boundsOf,
  type Geometry,
  linesOf,
  type Polygon,
  type Position,
  pointsOf,
  polygonsOf,
  positionsOf,
} from './geometry.js';
export { rasterizePolygons } from './rasterize.js';
export { type Feature, findField, readVector, type VectorLayer } from './read.js';
