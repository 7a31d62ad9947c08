/** Reads the feature and attribute tables of a GeoPackage, through SQLite. */
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sqlite, { type Database } from 'node-sqlite3-wasm';
import { codeOf, InputError, messageOf, ServiceError } from '../base/errors.js';
import { isRemote } from '../base/location.js';
import { readChunks, type Source } from '../base/source.js';
import type { Reader } from '../files/reader.js';
import { type Bounds, type Crs, parseCrs } from '../raster/crs.js';
import { type Attribute, BATCH, type StoredFeature, type StoredLayer } from './layer.js';
import { quoteIdentifier } from './sql.js';
import { readBlob } from './wkb.js';

type SqlRow = Record<string, unknown>;

/**
 * SQLite needs a file, and makes a lock beside it, so it works on a private copy. The copy lasts for one pass, which
 * leaves nothing behind for a caller to close.
 */
async function* withDatabase<T>(source: Source, work: (database: Database) => Iterable<T>): AsyncGenerator<T> {
  const folder = mkdtempSync(join(tmpdir(), 'hydrotile-gpkg-'));
  let database: Database | undefined;
  try {
    const path = join(folder, 'copy.gpkg');
    const file = openSync(path, 'w');
    try {
      for await (const chunk of readChunks(source)) writeFileSync(file, chunk);
      // QGIS leaves files in write-ahead mode, which needs shared memory. These two bytes turn it off.
      writeSync(file, Uint8Array.of(1, 1), 0, 2, 18);
    } finally {
      closeSync(file);
    }
    database = new sqlite.Database(path, { readOnly: true });
    database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON');
    yield* work(database);
  } catch (error) {
    if (codeOf(error) === 'ENOSPC') throw new ServiceError(`${tmpdir()}: no room for a working copy of ${source.name}`);
    if (!(error instanceof sqlite.SQLite3Error)) throw error;
    throw new InputError(`${source.name}: is damaged, or is not a GeoPackage (${messageOf(error)})`);
  } finally {
    database?.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

function toAttribute(value: unknown): Attribute {
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'string' || typeof value === 'number' ? value : null;
}

async function crsOf(name: string, system: SqlRow | undefined): Promise<Crs | null> {
  const wkt = [system?.definition, system?.definition_12_063].find((text) => /^\s*\w+\s*\[/.test(String(text)));
  const authority = String(system?.organization).toUpperCase();
  // GDAL marks "no CRS" with a local one.
  if (!system || Number(system.srs_id) <= 0 || /^(LOCAL_CS|ENGCRS)/.test(String(wkt))) return null;
  if (authority !== 'EPSG') return wkt ? parseCrs(String(wkt), name) : null;
  return parseCrs(`EPSG:${system.organization_coordsys_id}`, name).catch((error) => {
    if (!wkt) throw error;
    return parseCrs(String(wkt), name);
  });
}

function* readFeatures(
  database: Database,
  { title, name, fields }: Pick<StoredLayer, 'title' | 'name' | 'fields'>,
  geometryColumn: string | undefined,
  box?: Bounds,
): Generator<StoredFeature[]> {
  const keys = fields.map((_, index) => `c${index}`);
  const columns = fields.map((field, index) => `${quoteIdentifier(field)} AS ${keys[index]}`);
  columns.push(`${geometryColumn === undefined ? 'NULL' : quoteIdentifier(geometryColumn)} AS shape`);
  const statement = database.prepare(`SELECT ${columns.join(', ')} FROM ${quoteIdentifier(title)} NOT INDEXED`);
  try {
    let batch: StoredFeature[] = [];
    let number = 0;
    const fail = (cause: string): never => {
      throw new InputError(`${name}, feature ${number}: ${cause}`);
    };
    for (const row of statement.iterate() as Iterable<SqlRow>) {
      number++;
      const geometry = row.shape instanceof Uint8Array ? readBlob(row.shape, box, fail) : null;
      if (geometry === undefined) continue;
      if (batch.push({ number, values: keys.map((key) => toAttribute(row[key])), geometry }) === BATCH) {
        yield batch;
        batch = [];
      }
    }
    yield batch;
  } finally {
    statement.finalize();
  }
}

function* listLayers(source: Source, database: Database): Generator<StoredLayer> {
  // A view is a program, which could run for ever, so only stored tables are read.
  const stored = database.all("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0");
  const tables = new Set(stored.map(({ name }) => String(name).toLowerCase()));
  const all = (table: string): SqlRow[] =>
    tables.has(table) ? database.all(`SELECT * FROM ${table} LIMIT 10000`) : [];
  if (!tables.has('gpkg_contents')) throw new InputError(`${source.name}: is an SQLite database, but not a GeoPackage`);
  const [geometries, systems] = [all('gpkg_geometry_columns'), all('gpkg_spatial_ref_sys')];
  const titles = all('gpkg_contents')
    .filter(({ data_type }) => ['features', 'attributes', 'aspatial'].includes(String(data_type)))
    .map(({ table_name }) => String(table_name))
    .filter((title) => tables.has(title.toLowerCase()) && title !== 'layer_styles');
  for (const title of titles) {
    const about = geometries.find(({ table_name }) => String(table_name).toLowerCase() === title.toLowerCase());
    const geometryColumn = about && String(about.column_name);
    const type = String(about?.geometry_type_name).toUpperCase();
    const name = titles.length > 1 ? `${source.name}, layer "${title}"` : source.name;
    const fields = database
      .all('SELECT name FROM pragma_table_info(?)', [title])
      .map((column) => String(column.name))
      .filter((field) => field.toLowerCase() !== geometryColumn?.toLowerCase());
    const kind = /POLYGON|SURFACE/.test(type)
      ? 'Polygon'
      : /LINE|CURVE/.test(type)
        ? 'LineString'
        : /POINT/.test(type)
          ? 'Point'
          : 'any';
    yield {
      title,
      name,
      fields,
      kind: about ? kind : 'none',
      crs: () => crsOf(name, about && systems.find(({ srs_id }) => srs_id === about.srs_id)),
      batches: (box) =>
        withDatabase(source, (copy) => readFeatures(copy, { title, name, fields }, geometryColumn, box)),
    };
  }
}

export async function openGeoPackage(reader: Reader, source: Source): Promise<StoredLayer[]> {
  if (!isRemote(source.name) && (await reader.find(`${source.name}-wal`))?.size) {
    reader.warn?.(
      `${source.name}: another program has it open, so its latest edits may be missing. Close it there, and run again.`,
    );
  }
  const layers: StoredLayer[] = [];
  for await (const layer of withDatabase(source, (database) => listLayers(source, database))) layers.push(layer);
  return layers;
}
