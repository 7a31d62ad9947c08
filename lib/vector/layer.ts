import type { Bounds, Crs } from '../raster/crs.js';
import type { Geometry } from './geometry.js';

export type Attribute = string | number | null;
export type GeometryKind = 'Point' | 'LineString' | 'Polygon';

export interface StoredFeature {
  /** Its place in the layer, from 1. */
  number: number;
  /** One for each of the layer's fields. */
  values: Attribute[];
  geometry: Geometry | null;
}

/** One layer of a file, of which little more than the header has been read. */
export interface StoredLayer {
  title: string;
  /** What messages call it. */
  name: string;
  fields: string[];
  /** `none` for a table of attributes only, `any` where the file does not say. */
  kind: GeometryKind | 'any' | 'none';
  /** Null if the file gives none. */
  crs(): Promise<Crs | null>;
  guessedEncoding?(): boolean;
  /** In file order. A reader may leave out features that lie wholly outside `box`. */
  batches(box?: Bounds): AsyncIterable<StoredFeature[]>;
}

/** Features in one batch. */
export const BATCH = 1024;
/** How deep geometry collections may nest. */
export const MAX_NESTING = 16;
