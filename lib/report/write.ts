/** Gathers what the report shows, and writes it. Maps come from overviews, so the work does not grow with the grid. */
import { fileNameOf } from '../base/location.js';
import type { Opener } from '../base/source.js';
import { runSummaries } from '../engine/manifest.js';
import type { RasterOutput } from '../engine/product.js';
import { readWarnings } from '../engine/session.js';
import type { Context } from '../engine/step.js';
import { storedSource } from '../engine/store.js';
import type { MapView } from '../engine/summary.js';
import { isFloat } from '../raster/cells.js';
import { cellSize, gridBounds, wholeWindow } from '../raster/grid.js';
import { openRaster } from '../raster/open.js';
import {
  DATA_NAME,
  HILLSHADE_NAME,
  levelWithin,
  type RasterInfo,
  REPORT_NAME,
  type ReportData,
  SCENARIO_SUFFIX,
  type ScaledMap,
} from './data.js';
import type { Picture } from './map-figure.js';
import { type Pictures, renderPage } from './page.js';
import { pngUrl } from './png.js';
import { colourIndices, fitScale, fitShade, paletteOf, shadePalette } from './view/colours.js';

/** The most pixels along a map's longer side. */
const MAP_PIXELS = 1024;
/** Sections that answer a question come before those that lead up to them. */
const FIRST = ['ponds', 'groundwater', 'impacts', 'depressions', 'dams'];
const LAST = ['drainage', 'dem'];

interface Overview {
  level: number;
  width: number;
  height: number;
  values: Float32Array;
}

/** @param inputs The locations that the job names. */
export async function writeReport(context: Context, outputs: RasterOutput[], inputs: string[]): Promise<void> {
  const rasters = await Promise.all(outputs.map((output) => describeRaster(context, output)));
  const readOverview = await overviewReader(context);
  const shorten = shortener(inputs);
  const pictures: Pictures = { ofMap: new Map() };
  const data: ReportData = {
    version: 1,
    sections: [],
    rasters,
    // The order in which tasks warn depends on the tile size.
    warnings: (await readWarnings(context)).map(shorten).sort(),
    settings: flatten(context.job).map(([key, value]) => [key, shorten(value)]),
  };

  const relief = rasters.find(({ name }) => name === HILLSHADE_NAME);
  if (relief) {
    const overview = await readOverview(relief);
    data.shade = fitShade(overview.values);
    pictures.shade = toPicture(relief, overview, new Uint8Array(overview.values), shadePalette(data.shade));
  }

  const drawMap = async (view: MapView): Promise<ScaledMap[]> => {
    const raster = rasters.find(({ name }) => name === view.raster);
    const map: ScaledMap = { title: view.title, raster: raster?.name, points: view.points };
    if (!raster) return view.points?.length ? [map] : [];
    const overview = await readOverview(raster);
    // Scenarios share the scale of the highest, so that their colours can be compared.
    const highest = rasters.find(({ name }) => name === raster.name.replace(SCENARIO_SUFFIX, '-hi')) ?? raster;
    map.scale = fitScale(view, (await readOverview(highest)).values) ?? fitScale(view, overview.values);
    const scale = map.scale ?? { colours: 'water', low: 0, high: 1, beyond: [false, false] };
    pictures.ofMap.set(map, toPicture(raster, overview, colourIndices(scale, overview.values), paletteOf(scale)));
    return [map];
  };
  for (const summary of (await runSummaries.get(context)).toSorted((a, b) => rank(a.product) - rank(b.product))) {
    const maps: ScaledMap[] = [];
    for (const view of summary.maps ?? []) maps.push(...(await drawMap(view)));
    data.sections.push({
      ...summary,
      lead: shorten(summary.lead),
      assumptions: summary.assumptions?.map(shorten),
      maps,
    });
  }

  await context.results.put(DATA_NAME, Buffer.from(`${JSON.stringify(data)}\n`));
  await context.results.put(REPORT_NAME, Buffer.from(renderPage(data, pictures)));
}

const rank = (product: string): number =>
  FIRST.includes(product) ? FIRST.indexOf(product) - FIRST.length : LAST.indexOf(product) + 1;

/** A report is sent to others, so it names files without their folders, or the tokens in their URLs. */
function shortener(inputs: string[]): (text: string) => string {
  const longestFirst = inputs.toSorted((a, b) => b.length - a.length);
  return (text) => longestFirst.reduce((rest, input) => rest.replaceAll(input, () => fileNameOf(input) || input), text);
}

function flatten(value: unknown, key = ''): [string, string][] {
  if (value === undefined || key === 'version' || key === 'report') return [];
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) return [[key, value.join(', ')]];
  if (typeof value !== 'object' || value === null) return [[key, String(value)]];
  return Object.entries(value).flatMap(([name, item]) => flatten(item, key ? `${key}.${name}` : name));
}

async function describeRaster(context: Context, output: RasterOutput): Promise<RasterInfo> {
  const { name, title, unit, frame, layer } = output;
  const { grid } = await frame.tiles(context);
  const { width, height, west, north, cellWidth, cellHeight, crs } = grid;
  const { widthM, heightM } = cellSize(grid, height >> 1);
  return {
    name,
    title,
    unit,
    integer: !isFloat(layer.type),
    grid: {
      ...{ width, height, west, north, cellWidth, cellHeight },
      metresPerUnit: [widthM / cellWidth, heightM / cellHeight],
      crs: crs && { name: crs.name, proj: crs.proj },
    },
  };
}

/** Reads each raster's overview once, with NaN for nodata. */
async function overviewReader({ results }: Context): Promise<(raster: RasterInfo) => Promise<Overview>> {
  const sizes = new Map((await results.list('')).map(({ key, size }) => [key, size]));
  const opener: Opener = {
    find: async (key) => (sizes.has(key) ? storedSource(results, key, sizes.get(key) ?? 0) : undefined),
  };
  const read = new Map<string, Overview>();
  return async ({ name, grid }) => {
    const known = read.get(name);
    if (known) return known;
    const level = levelWithin(grid, MAP_PIXELS);
    const raster = await openRaster(opener, name);
    const plane = [raster, ...raster.overviews][level];
    const { width, height } = plane.grid;
    const overview = { level, width, height, values: await plane.read(wholeWindow(plane.grid)) };
    read.set(name, overview);
    return overview;
  };
}

function toPicture({ grid, unit }: RasterInfo, overview: Overview, indices: Uint8Array, palette: Uint8Array): Picture {
  const { level, width, height } = overview;
  // An overview's last row and column may reach past the grid.
  const bounds = gridBounds({ ...grid, width: width * 2 ** level, height: height * 2 ** level });
  return { url: pngUrl(indices, width, height, palette), grid, bounds, width, unit };
}
