/** What a product says about its result, as plain data. All strings are text, never markup. */
export interface Summary {
  /** One or two sentences that give the answer. */
  lead: string;
  totals: Total[];
  maps?: MapView[];
  charts?: Chart[];
  tables?: TableView[];
  /** What a reader must know before trusting the numbers. */
  assumptions?: string[];
}

export interface Total {
  /** Its stable name in the manifest, in snake case. */
  key: string;
  label: string;
  value: number;
  unit?: string;
}

/** A map over the hillshade, where there is one: a published raster, points, or both. */
export interface MapView {
  title: string;
  /** The name of a `RasterOutput`. */
  raster?: string;
  /** `water` leaves cells at or below 0 clear; `diverging` centres on 0; `classes` is for ids and levels. */
  colours: 'water' | 'sequential' | 'diverging' | 'classes';
  /** The ends of the colour scale. By default they follow the values. */
  range?: [number, number];
  logarithmic?: boolean;
  /** In the raster's CRS, or the DEM's without a raster. At most a few thousand. */
  points?: { x: number; y: number; group: string }[];
}

export interface Axis {
  label: string;
  unit?: string;
}

/** `x` is a number, an ISO date or a category, as the chart's `x.scale` says. A NaN `y` is a gap. */
export interface ChartPoint {
  x: number | string;
  y: number;
  /** An interval around `y`, or the bottom and top of a `cell`. */
  low?: number;
  high?: number;
  /** The colour of a `cell`, on the chart's `colour` axis. */
  value?: number;
}

export interface Series {
  label: string;
  /** `cell` draws a rectangle at each of evenly spaced `x`, as in a cross-section. */
  mark: 'line' | 'dot' | 'bar' | 'cell';
  points: ChartPoint[];
  /** Measured on the chart's `y2` axis. */
  second?: boolean;
}

export interface Chart {
  title: string;
  x: Axis & { scale: 'number' | 'date' | 'category' };
  y: Axis;
  y2?: Axis;
  colour?: Axis;
  series: Series[];
}

export interface TableView {
  title: string;
  columns: Axis[];
  /** A few rows worth reading; the full table is a CSV output. */
  rows: (string | number | null)[][];
}
