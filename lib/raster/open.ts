/** Opens a raster in any format that hydrotile reads. */
import { InputError } from '../base/errors.js';
import { extensionOf } from '../base/location.js';
import { type Opener, open, type Source } from '../base/source.js';
import { BlockCache } from './blocks.js';
import { isAsciiGrid, openAsciiGrid } from './formats/ascii-grid.js';
import { type Affine, checkBand, type RasterFile } from './formats/file.js';
import { openGeoTiff } from './formats/geotiff.js';
import { openHeaderGrid, openSrtm } from './formats/raw-grid.js';
import { findBeside, withSideFiles } from './formats/side-files.js';
import { isVrt, type OpenPart, openVrt } from './formats/vrt.js';
import { isRotated, orient } from './orient.js';
import type { Plane } from './plane.js';
import type { Resampling } from './resample.js';
import { isTiff } from './tiff/directory.js';

export { readOnGrid } from './warp.js';

/** One band of a raster file, on a north-up grid. */
export interface Raster extends Plane {
  /** How many the file has, without an alpha band. */
  bands: number;
  /** Smaller copies that the file holds, largest first. */
  overviews: Plane[];
  /** Metres in one unit of the values, where the file says that they are lengths. */
  metresPerValue?: number;
  /** Reading fewer columns than this costs as much as reading them all. */
  blockWidth: number;
  /** A `rotated` file is resampled to its grid. One with `none` gets cells of size 1 from the origin. */
  placement: 'aligned' | 'rotated' | 'none';
}

export interface RasterOptions {
  /** The stored number that means nodata, in place of the one that the file declares. */
  nodata?: number;
  /** Counted from 1. */
  band?: number;
  /** False gives the stored numbers, without the file's scale and offset. */
  scaled?: boolean;
  /** Multiplies the values before they are rounded to float32, as for a change of unit. */
  factor?: number;
  /** For a rotated file. The default is `nearest`, which is safe for classes. */
  resampling?: Resampling;
  /** Lets many rasters share one budget of memory. */
  cache?: BlockCache;
}

const MAX_VRT_DEPTH = 4;
const OTHER_FORMATS: [start: RegExp, advice: string][] = [
  [/^$/, 'is empty'],
  [/^(PK|.\x8b)/, 'is a compressed archive; unpack it and name the raster inside'],
  [/^version https:\/\/git-lfs/, 'is a Git LFS pointer; run "git lfs pull" to get the data'],
  [/^LASF/, 'is a point cloud; make a DEM from it first'],
];

async function openFormat(
  opener: Opener,
  location: string,
  source: Source,
  band: number,
  depth: number,
): Promise<RasterFile> {
  const extension = extensionOf(location);
  if (extension === '.hgt') return openSrtm(source);
  if (extension === '.flt' || extension === '.bil')
    return openHeaderGrid(opener, location, source, extension === '.flt');
  const start = Buffer.from(await source.read(0, 512)).toString('latin1');
  const head = start.replace(/^\xef\xbb\xbf/, '');
  if (isTiff(head)) {
    const maskFile = /^https?:/i.test(location) ? undefined : await findBeside(opener, location, `${extension}.msk`);
    return openGeoTiff(source, band, maskFile);
  }
  if (isAsciiGrid(head)) return openAsciiGrid(source);
  if (isVrt(head)) {
    if (depth >= MAX_VRT_DEPTH)
      throw new InputError(`${source.name}: VRTs are nested over ${MAX_VRT_DEPTH} deep, or in a loop`);
    const openPart: OpenPart = async (part, partBand, nodata, cache) => {
      const file = await openFile(opener, part, partBand, depth + 1);
      return file.images({ nodata: nodata ?? file.declared.nodata }, cache)[0];
    };
    return openVrt(location, source, band, openPart);
  }
  const advice =
    OTHER_FORMATS.find(([pattern]) => pattern.test(head))?.[1] ??
    'is not a GeoTIFF, VRT, ASCII grid, .flt, .bil or .hgt; if it is a raster, convert it with "gdal_translate -of COG"';
  throw new InputError(`${source.name}: the file ${advice}`);
}

async function openFile(
  opener: Opener,
  location: string,
  band: number,
  depth: number,
): Promise<RasterFile & { name: string }> {
  const source = await open(opener, location);
  const file = await openFormat(opener, location, source, band, depth);
  checkBand(source.name, band, file.bands);
  // Each look for a side file on the web is a request, which a file that says where it is can do without.
  const complete = /^https?:/i.test(location) && file.declared.affine && file.declared.crs;
  const declared = complete ? file.declared : await withSideFiles(opener, location, band, file.declared);
  return { ...file, declared, name: source.name };
}

export async function openRaster(opener: Opener, location: string, options: RasterOptions = {}): Promise<Raster> {
  const { band = 1, scaled = true, factor = 1, resampling = 'nearest', cache = new BlockCache() } = options;
  const { name, declared, bands, blockWidth, images } = await openFile(opener, location, band, 0);
  const { crs = null, metresPerValue } = declared;
  const { scale = 1, offset = 0 } = scaled ? declared : {};
  const [image, ...smaller] = images(
    { nodata: options.nodata ?? declared.nodata, scale: scale * factor, offset: offset * factor },
    cache,
  );
  const affine = declared.affine ?? [0, 1, 0, image.height, 0, -1];
  const [plane, ...overviews] = [image, ...smaller].map((level) => {
    const stretch = [1, image.width / level.width, image.height / level.height];
    return orient(name, level, affine.map((term, i) => term * stretch[i % 3]) as Affine, crs, resampling);
  });
  const placement = !declared.affine ? 'none' : isRotated(affine, image) ? 'rotated' : 'aligned';
  return { ...plane, bands, overviews, metresPerValue, blockWidth, placement };
}

/** Every file that reading a raster takes: itself, its side files and, for a VRT, its sources and theirs. */
export async function rasterFiles(opener: Opener, location: string): Promise<string[]> {
  const files = new Set<string>();
  const recorder: Opener = {
    async find(each) {
      const source = await opener.find(each);
      if (source) files.add(each);
      return source;
    },
  };
  const visit = async (each: string): Promise<void> => {
    for (const part of (await openFile(recorder, each, 1, 0)).parts ?? []) if (!files.has(part)) await visit(part);
  };
  await visit(location);
  return [...files];
}
