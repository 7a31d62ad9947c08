/** Looks at the DEM's files once, and settles the grid and how each file is placed on it. */
import { InputError, listSome } from '../../base/errors.js';
import { mapLimited } from '../../base/prefetch.js';
import type { Opener } from '../../base/source.js';
import type { Context } from '../../engine/step.js';
import { type Bounds, type Crs, epsgCrs, sameCrs, WGS84 } from '../../raster/crs.js';
import { cellAt, type Grid, gridBounds, wholeWindow } from '../../raster/grid.js';
import { openRaster, type Raster } from '../../raster/open.js';
import { FOOT_M, US_FOOT_M } from '../../raster/projection/definition.js';
import { offsetIn } from '../../raster/warp.js';
import { intersect, padWindow, type Window } from '../../raster/window.js';
import { threeDepOpener, threeDepTiles } from '../../sources/3dep.js';
import { demSection, isInDegrees, resolutionSection, unitSection } from './options.js';
import { jobCrs, moveBounds, type Region, readRegion } from './region.js';
import { checkGrid, chooseLattice, clipBounds, gridOver, regularLattice, unionOf } from './target-grid.js';

/** Files whose cells line up. They are joined before any warp, so that their seams leave no trace. */
export interface Sheet {
  grid: Grid;
  files: { location: string; name: string; window: Window; metresPerValue: number }[];
}

export interface Survey {
  grid: Grid;
  /** The first with data wins. */
  sheets: (Sheet & { reach: Window })[];
  region?: Region;
  /** The columns that are best read in one go. */
  blockWidth: number;
  /** Whether any file is resampled. */
  warped: boolean;
}

type File = Pick<Raster, 'name' | 'grid' | 'bands' | 'metresPerValue' | 'blockWidth' | 'placement'> & {
  location: string;
};

const METRES = { m: 1, ft: FOOT_M, 'us-ft': US_FOOT_M };
const THREE_DEP = { epsg: 5070, cellM: 10, cellDegrees: 1 / 10800 };

export function demOpener(context: Context): Opener {
  return demSection.find(context.job) ? context : threeDepOpener(context);
}

function describeFiles(context: Context, locations: string[]): Promise<File[]> {
  return mapLimited(locations, async (location) => {
    const { name, grid, bands, metresPerValue, blockWidth, placement } = await openRaster(demOpener(context), location);
    return { location, name, grid, bands, metresPerValue, blockWidth, placement };
  });
}

/** Gives the files that have no CRS the one that the others or the job have, and says what was assumed. */
function settleFiles(context: Context, files: File[], asked: Crs | undefined): void {
  const warn = (applies: (file: File) => unknown, message: string): void => {
    const names = files.filter(applies).map(({ name }) => name);
    if (names.length > 0) context.warn(`${listSome(names, 3)}: ${message}`);
  };
  const unplaced = files.find(({ placement }) => placement === 'none');
  if (unplaced && files.length > 1) {
    throw new InputError(`${unplaced.name}: it has no georeferencing, so it cannot be joined with the other files`);
  }
  const crs = files.find(({ grid }) => grid.crs)?.grid.crs ?? asked ?? null;
  const { grid: first } = files[0];
  const hint =
    first.cellWidth < 0.01 && isInDegrees(gridBounds(first))
      ? ' They look like degrees: if so, add "crs": "EPSG:4326".'
      : '';
  warn(
    ({ placement }) => placement === 'none',
    'it has no georeferencing or world file, so its cells were taken to be 1 unit wide.',
  );
  warn(
    ({ grid }) => !grid.crs,
    `it has no CRS, so its coordinates were taken to be ${crs ? `in ${crs.name}.` : `metres.${hint}`}`,
  );
  warn(({ placement }) => placement === 'rotated', 'its grid is rotated, so it was resampled to one that is north up.');
  warn(({ bands }) => bands > 1, 'it has several bands; the first was read as heights.');
  for (const { grid } of files) grid.crs ??= crs;
  if (unitSection.find(context.job)) return;
  warn(
    ({ grid, metresPerValue }) => !metresPerValue && grid.crs && grid.crs.metresPerUnit !== 1,
    'its coordinates are not in metres and it gives no unit for heights, which were taken to be metres. If they are feet, set "elevationUnit".',
  );
}

function joinFiles(context: Context, files: File[]): Sheet[] {
  const unit = unitSection.find(context.job);
  const groups: File[][] = [];
  for (const file of files) {
    const last = groups.at(-1);
    if (last && offsetIn(last[0].grid, file.grid)) last.push(file);
    else groups.push([file]);
  }
  return groups.map((group) => {
    const base = group[0].grid;
    const places = group.map(({ grid }) => ({
      col: 0,
      row: 0,
      ...offsetIn(base, grid),
      width: grid.width,
      height: grid.height,
    }));
    const [col, row, right, bottom] = unionOf(
      places.map((at) => [at.col, at.row, at.col + at.width, at.row + at.height]),
    );
    const [west, north] = [base.west + col * base.cellWidth, base.north - row * base.cellHeight];
    return {
      grid: { ...base, west, north, width: right - col, height: bottom - row },
      files: group.map(({ location, name, metresPerValue = 1 }, i) => ({
        name,
        location,
        window: { ...places[i], col: places[i].col - col, row: places[i].row - row },
        metresPerValue: unit ? METRES[unit] : metresPerValue,
      })),
    };
  });
}

/** The cells of the grid that a sheet may reach, with room for edges that bulge between the points that were moved. */
async function reachOf(sheet: Sheet, grid: Grid): Promise<Window> {
  const [west, south, east, north] = await moveBounds(gridBounds(sheet.grid), sheet.grid.crs, grid.crs);
  const [[col, row], [right, bottom]] = [cellAt(grid, west, north), cellAt(grid, east, south)];
  const window = { col, row, width: right - col + 1, height: bottom - row + 1 };
  return padWindow(window, Math.ceil(Math.max(window.width, window.height) / 100));
}

async function surveyOf(grid: Grid, files: File[], all: Sheet[], region: Region | undefined): Promise<Survey> {
  const placed = await mapLimited(all, async (sheet) => ({ ...sheet, reach: await reachOf(sheet, grid) }));
  const sheets = placed.filter(({ reach }) => intersect(reach, wholeWindow(grid)));
  const warped =
    sheets.some((sheet) => !offsetIn(sheet.grid, grid)) || files.some(({ placement }) => placement === 'rotated');
  return { grid, sheets, region, blockWidth: files[0].blockWidth, warped };
}

async function surveyFiles(context: Context, locations: string[]): Promise<Survey> {
  const asked = await jobCrs(context);
  const files = await describeFiles(context, locations);
  settleFiles(context, files, asked);
  const sheets = joinFiles(context, files);
  const crs = asked ?? sheets[0].grid.crs;
  const resolution = resolutionSection.find(context.job);
  const lattice = await chooseLattice(sheets[0].grid, crs, resolution);
  const boxes = await mapLimited(sheets, ({ grid }) => moveBounds(gridBounds(grid), grid.crs, crs));
  const extent = unionOf(boxes);
  const region = await readRegion(context, crs);
  const bounds = region && !extent.some(Number.isNaN) ? clipBounds(region.bounds, extent) : extent;
  const grid = checkGrid(gridOver(lattice, bounds));
  if (region?.bounds.some((edge, i) => Math.abs(edge - bounds[i]) > grid.cellWidth)) {
    context.warn('"region" reaches beyond the DEM; only the part that the DEM covers was used.');
  }
  const odd = sheets.filter((sheet) => !offsetIn(sheet.grid, grid)).flatMap((sheet) => sheet.files);
  if (odd.length > 0 && resolution === undefined && sameCrs(crs, sheets[0].grid.crs)) {
    const names = odd.map(({ name }) => name);
    context.warn(
      `${listSome(names, 3)}: its cells do not line up with those of ${files[0].name}, so it was resampled.`,
    );
  }
  return surveyOf(grid, files, sheets, region);
}

async function surveyThreeDep(context: Context): Promise<Survey> {
  const crs = (await jobCrs(context)) ?? epsgCrs(THREE_DEP.epsg);
  const usual = crs.geographic ? THREE_DEP.cellDegrees : THREE_DEP.cellM / crs.metresPerUnit;
  const region = (await readRegion(context, crs)) as Region;
  const grid = checkGrid(gridOver(regularLattice(crs, resolutionSection.find(context.job) ?? usual), region.bounds));
  // Outside an outline no cell is read, so the tiles under the corners of its box are not needed.
  const needed = region.polygons ? ((await readRegion(context, WGS84)) as Region).bounds : undefined;
  const box: Bounds = needed ?? (await moveBounds(gridBounds(grid), crs, WGS84));
  const tiles = threeDepTiles(box);
  const present = await mapLimited(tiles, async ({ url }) => Boolean(await context.find(url)));
  const missing = listSome(tiles.filter((_, i) => !present[i]).map(({ name }) => name));
  if (!present.includes(true)) {
    throw new InputError(
      `3DEP has no tile for this region (${missing}); it covers the United States, where longitudes are negative`,
    );
  }
  if (missing) context.warn(`3DEP has no tile ${missing}, as at sea or abroad; those cells are nodata.`);
  const files = await describeFiles(
    context,
    tiles.filter((_, i) => present[i]).map(({ url }) => url),
  );
  return surveyOf(grid, files, joinFiles(context, files), region);
}

export function surveyDem(context: Context): Promise<Survey> {
  const locations = demSection.find(context.job);
  return locations ? surveyFiles(context, [locations].flat()) : surveyThreeDep(context);
}
