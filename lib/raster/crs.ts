/** Coordinate reference systems. proj4 is loaded only when coordinates have to move from one to another. */
import { z } from 'zod';
import { InputError, messageOf } from '../base/errors.js';
import { type Definition, type Ellipsoid, ellipsoidOf, unitOfLength } from './projection/definition.js';
import { type GeoKeys, isEpsgCode, writeGeoKeys, writeLocalKeys } from './projection/geokeys.js';
import { readProjString, sameProjString, writeProjString } from './projection/proj-string.js';
import { codeNamed, registryEntry } from './projection/registry.js';
import { registered } from './projection/resolve.js';
import { readVerticalUnit, readWkt, writeWkt } from './projection/wkt.js';

/** A coordinate reference system, as plain data that can pass between steps. */
export interface Crs {
  name: string;
  epsg?: number;
  /** Coordinates are longitude and latitude in degrees, in that order. */
  geographic: boolean;
  /** It has a unit but no place on the earth, so nothing can be transformed to or from it. */
  local?: true;
  /** Length of one unit of a projected CRS. */
  metresPerUnit: number;
  ellipsoid: Ellipsoid;
  wkt: string;
  /** What proj4 is given: a PROJ string, or WKT for a rare projection. */
  proj: string;
  /** What a GeoTIFF in this CRS carries, with cells as areas. */
  geoKeys: GeoKeys;
}

export type Bounds = [west: number, south: number, east: number, north: number];
/** Gives NaN for a point that has no place in the target CRS. */
export type Transform = (x: number, y: number) => [x: number, y: number];

const MAX_TEXT = 20_000;
const CODE =
  /^(?:(?:\+init=)?(?:EPSG|ESRI):+|urn:ogc:def:crs:EPSG:[\d.]*:|https?:\/\/www\.opengis\.net\/def\/crs\/EPSG\/[\d.]+\/)?\s*(\d{4,6})(?:\+\d+)?$/i;
const WEB_MERCATOR_ALIASES = [900913, 102100, 102113, 3785];

/** A CRS in a job. `parseCrs` reads it. */
export const crsSchema = z
  .union([z.string().min(1).max(MAX_TEXT), z.int().positive()])
  .describe('A coordinate reference system: a code such as "EPSG:26917", WKT or a PROJ string');

function build(definition: Definition): Crs {
  const { name, code, geographic, projection } = definition;
  const { semiMajorM, flattening } = geographic.ellipsoid;
  const metresPerUnit = projection?.metresPerUnit ?? 1;
  if (!(semiMajorM > 0 && flattening >= 0 && flattening < 1 && metresPerUnit > 0)) {
    throw new InputError('its ellipsoid or its unit has no size');
  }
  const wkt = (code ? definition.wkt : undefined) ?? writeWkt(definition) ?? definition.wkt;
  if (!wkt) throw new InputError(`the projection "${projection?.method}" is supported only by EPSG code or as WKT`);
  return {
    name,
    ...(isEpsgCode(code) && { epsg: code }),
    geographic: !projection,
    metresPerUnit,
    ellipsoid: geographic.ellipsoid,
    wkt,
    proj: writeProjString(definition) ?? wkt,
    geoKeys: writeGeoKeys(definition, wkt),
  };
}

/** Whether a file's definition says what the registry's does, leaving aside a datum shift that the file omits. */
function agrees(own: Definition, known: Definition): boolean {
  const toWgs84 = own.code ? known.geographic.toWgs84 : (own.geographic.toWgs84 ?? known.geographic.toWgs84);
  const proj = writeProjString({ ...own, geographic: { ...own.geographic, toWgs84 } });
  // With a rare projection only the name or the code can be compared.
  return (
    proj === undefined || own.projection?.method === 'custom' || sameProjString(proj, writeProjString(known) ?? '')
  );
}

function findRegistered(own: Definition): Definition | undefined {
  const code = own.code ?? (own.name.startsWith('unknown') ? undefined : codeNamed(own.name));
  const known = code ? registered(code) : undefined;
  return known && agrees(own, known) ? known : undefined;
}

/** The CRS that a file describes, with its code and its datum's shift wherever the registry knows them. */
export function crsOf(definition: Definition): Crs {
  const known = findRegistered(definition);
  if (known) return build(known);
  const { geographic } = definition;
  const base = findRegistered({ name: geographic.name, code: geographic.code, geographic })?.geographic;
  return build({ ...definition, code: undefined, geographic: base ?? { ...geographic, code: undefined } });
}

/** The CRS with a code in the EPSG or Esri registry. */
export function epsgCrs(code: number): Crs {
  const definition = registered(WEB_MERCATOR_ALIASES.includes(code) ? 3857 : code);
  if (!definition) throw new InputError(`EPSG:${code} is not a known projected or geographic CRS`);
  return build(definition);
}

/** The zone of WGS 84 / UTM that holds a point. */
export function utmAt(longitude: number, latitude: number): Crs {
  return epsgCrs((latitude < 0 ? 32701 : 32601) + (Math.floor((longitude + 180) / 6) % 60));
}

export const WGS84: Crs = build({
  name: 'WGS 84',
  code: 4326,
  geographic: {
    name: 'WGS 84',
    code: 4326,
    datum: 'WGS_1984',
    ellipsoid: ellipsoidOf(6378137, 298.257223563),
    primeMeridian: 0,
  },
});

/**
 * Reads a code (`EPSG:26917`, `26917`, a URN), WKT 1 or 2, Esri's WKT or a PROJ string.
 *
 * @param where The file or job key that holds the text, for messages.
 */
export async function parseCrs(given: string | number, where: string): Promise<Crs> {
  const text = String(given).replaceAll('\0', '').trim();
  return explained(where, () => {
    if (text.length > MAX_TEXT) throw new InputError(`it is longer than ${MAX_TEXT} characters`);
    const code = CODE.exec(text)?.[1];
    if (code) return epsgCrs(Number(code));
    if (/^(\S*[:/])?CRS:?84$/i.test(text)) return WGS84;
    if (text.startsWith('+')) return crsOf(readProjString(text));
    if (/^\w+\s*\[/.test(text) || /^[A-Z_]+\(\s*"/.test(text)) return crsOf(readWkt(text));
    const named = codeNamed(text);
    if (named) return epsgCrs(named);
    throw new InputError(`expected a code such as "EPSG:26917", WKT or a PROJ string, found "${text.slice(0, 60)}"`);
  });
}

/** Adds the file or key to the message of a fault in a CRS. */
export function explained<T>(where: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${where}: the CRS cannot be used: ${error.message}`) : error;
  }
}

/** A site's own grid, with no place on the earth. In metres it says no more than having no CRS does. */
export function localCrs(metresPerUnit = 1): Crs | undefined {
  if (metresPerUnit === 1 || !(metresPerUnit > 0)) return undefined;
  const wkt = `LOCAL_CS["Local grid",UNIT["${unitOfLength(metresPerUnit)?.name ?? 'unknown'}",${metresPerUnit}]]`;
  const { ellipsoid } = WGS84;
  const geoKeys = writeLocalKeys(metresPerUnit);
  return { name: 'Local grid', local: true, geographic: false, metresPerUnit, ellipsoid, wkt, proj: wkt, geoKeys };
}

/** The CRS of a raster, which may be a local grid, and the unit of height that comes with it. */
export async function parseFileCrs(text: string, where: string): Promise<{ crs?: Crs; metresPerValue?: number }> {
  const local = /^(?:LOCAL_CS|ENGCRS)\[.*?UNIT\["[^"]*",\s*([\d.]+)/s.exec(text.slice(0, MAX_TEXT));
  if (local) return { crs: localCrs(Number(local[1])) };
  const crs = await parseCrs(text, where);
  return { crs, metresPerValue: explained(where, () => (/^\w+\[/.test(text) ? readVerticalUnit(text) : undefined)) };
}

/** WKT 1. The `esri` dialect is the one for a `.prj` file; a CRS without a code has only the other. */
export async function crsWkt(crs: Crs, dialect: 'ogc' | 'esri' = 'ogc'): Promise<string> {
  return (dialect === 'esri' && crs.epsg && registryEntry(crs.epsg)?.esri) || crs.wkt;
}

/** Whether coordinates mean the same in both. NAD83 counts as WGS 84, and an unknown CRS only as another unknown. */
export function sameCrs(a: Crs | null | undefined, b: Crs | null | undefined): boolean {
  if (!a || !b) return !a && !b;
  return (a.epsg !== undefined && a.epsg === b.epsg) || sameProjString(a.proj, b.proj);
}

/** Datums are shifted by Helmert parameters, never by grids. */
export async function transformer(from: Crs, to: Crs): Promise<Transform> {
  if (sameCrs(from, to)) return (x, y) => [x, y];
  if (from.local || to.local)
    throw new InputError('a local grid has no place on the earth, so no other CRS can be used with it');
  const { default: proj4 } = await import('proj4');
  const load = ({ proj, name }: Crs) => {
    try {
      // proj4 skips the other side's shift unless this one names a datum too.
      const shifted = from.proj.includes('+towgs84') || to.proj.includes('+towgs84');
      const named = shifted && /^\+(?!.*\+(towgs84|nadgrids))/.test(proj) ? `${proj} +towgs84=0,0,0` : proj;
      const projection = proj4.Proj(named);
      // PROJ 9.5, and so the files that GDAL has warped with it, draw the equidistant cylindrical on a sphere.
      // proj4 would use the ellipsoid, up to 26 km away. The datum keeps its own ellipsoid.
      const parallel = /^\+proj=eqc .*\+lat_ts=(\S+)/.exec(proj)?.[1];
      return parallel
        ? Object.assign(projection, { es: 0, rc: Math.cos((Number(parallel) * Math.PI) / 180) })
        : projection;
    } catch (error) {
      throw new InputError(`coordinates cannot be converted to or from "${name}" (${messageOf(error).slice(0, 80)})`);
    }
  };
  const converter = proj4(load(from), load(to));
  // Some grids count westward or southward.
  const turned = [from, to].some(({ proj }) => proj.includes('+axis='));
  return (x, y) => {
    try {
      const point = converter.forward({ x, y }, turned);
      if (Number.isFinite(point.x + point.y)) return [point.x, point.y];
    } catch {
      // proj4 throws for some points outside a projection's domain, and returns null or infinities for others.
    }
    return [Number.NaN, Number.NaN];
  };
}

/** The box around a transformed box, from a lattice of points over it. It is NaN if none of them has a place. */
export function transformBounds(transform: Transform, [west, south, east, north]: Bounds): Bounds {
  const steps = 20;
  const along = (from: number, to: number, step: number): number =>
    step === steps ? to : from + ((to - from) * step) / steps;
  const points = Array.from({ length: (steps + 1) ** 2 }, (_, i) =>
    transform(along(west, east, i % (steps + 1)), along(south, north, Math.floor(i / (steps + 1)))),
  ).filter(([x]) => !Number.isNaN(x));
  if (points.length === 0) return [Number.NaN, Number.NaN, Number.NaN, Number.NaN];
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}
