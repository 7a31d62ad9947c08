import { InputError } from '../base/errors.js';
import { extensionOf } from '../base/location.js';
import type { Source } from '../base/source.js';
import { bufferOf } from './text.js';

export type FileKind = 'zip' | 'gzip' | 'geopackage' | 'shapefile' | 'dbase' | 'json' | 'text';

const UNSUPPORTED: [start: RegExp, what: string][] = [
  [/^d0cf11e0/, 'an old Excel file (.xls), or a workbook with a password; save it as xlsx or CSV'],
  [/^(49492[ab]00|4d4d002[ab])/, 'a TIFF raster, where a table or a vector file is needed'],
  [/^25504446/, 'a PDF, where a table or a vector file is needed'],
  [/^50415231/, 'a Parquet file, which cannot be read; save it as CSV or GeoPackage'],
  [/^(fffe0000|0000feff)/, 'text in UTF-32, which cannot be read; save it as UTF-8'],
];

/** What a file is, by its first bytes, since names are often wrong. */
export async function sniff(source: Source): Promise<FileKind> {
  if (source.size === 0) throw new InputError(`${source.name}: the file is empty`);
  const head = bufferOf(await source.read(0, 512));
  const hex = head.toString('hex', 0, 4);
  const text = head.toString('latin1').replaceAll('\0', '');
  const extension = extensionOf(source.name);
  if (hex === '504b0304' || hex === '504b0506') return 'zip';
  if (hex.startsWith('1f8b')) return 'gzip';
  if (text.startsWith('SQLite format 3')) return 'geopackage';
  if (hex === '0000270a') return 'shapefile';
  if (extension === '.dbf') return 'dbase';
  const unsupported = UNSUPPORTED.find(([start]) => start.test(hex));
  if (unsupported) throw new InputError(`${source.name}: is ${unsupported[1]}`);
  if (/^[\s\xef\xbb\xbf\xfe\xff]*(\[\s*)?\{\s*["}]/.test(text) || extension === '.geojson') return 'json';
  if (['.shp', '.gpkg', '.zip'].includes(extension)) {
    throw new InputError(
      `${source.name}: does not start as a ${extension} file does; it is damaged or of another kind`,
    );
  }
  return 'text';
}
