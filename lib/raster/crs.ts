/** The three GeoTIFF tags that describe a CRS. */
export interface GeoKeys {
  directory: number[];
  doubles: number[];
  ascii: string;
}

/** A coordinate reference system, as plain data that can pass between steps. */
export interface Crs {
  epsg?: number;
  /** Coordinates are longitude and latitude in degrees. */
  geographic: boolean;
  /** Length of one unit of a projected CRS. */
  metresPerUnit: number;
  ellipsoid: { semiMajorM: number; flattening: number };
  /** What a GeoTIFF in this CRS carries, with cells as areas. */
  geoKeys: GeoKeys;
}
