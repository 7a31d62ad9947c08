import { InputError } from '../../base/errors.js';
import { defineProduct } from '../../engine/product.js';
import { RunValue, TaskValues } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { defineLayer, Frame, type Tiles } from '../../engine/tiles.js';
import { type Bounds, WGS84 } from '../../raster/crs.js';
import { gridBounds } from '../../raster/grid.js';
import { copyOverlap, padWindow, type Window } from '../../raster/window.js';
import { applyFilter, filterMargin, reflectEdges } from './filter.js';
import {
  asksForDemFile,
  checkDem,
  demSection,
  filterSection,
  isInDegrees,
  regionSection,
  wantsDem,
} from './options.js';
import { readDem } from './read.js';
import { moveBounds, readRegion } from './region.js';
import { checkRoom } from './room.js';
import { addTallies, type DemFacts, NO_CELLS, summarizeDem, type Tally, tallyCells } from './summary.js';
import { type Survey, surveyDem } from './survey.js';

export { demSettings, hasDem } from './options.js';

/** The grid that every terrain product works on. */
export const demFrame = new Frame('dem');
/** Metres, NaN for nodata. */
export const elevation = defineLayer('dem', 'float32');

const DEM_FILE = 'dem/dem.tif';
const MAX_SPAN_CELLS = 1 << 25;
const unfiltered = defineLayer('dem-unfiltered', 'float32');
const survey = new RunValue<Survey>('dem/survey');
const tallies = new TaskValues<Tally>('dem/tallies');
const facts = new RunValue<DemFacts>('dem/facts');

const surveyOf = (context: Context): Promise<Survey> => context.cached('dem/survey', () => survey.get(context));

/** A span is a run of tiles in one row that one task reads, so that a wide block or a strip is decoded once. */
async function spansOf(context: Context): Promise<{ tiles: Tiles; count: number; window(span: number): Window }> {
  const tiles = await demFrame.tiles(context);
  const { size } = tiles;
  const wanted = Math.ceil((await surveyOf(context)).blockWidth / size);
  const width = size * Math.max(1, Math.min(wanted, Math.floor(MAX_SPAN_CELLS / size ** 2)));
  const across = Math.ceil(tiles.width / width);
  return {
    tiles,
    count: across * tiles.down,
    window(span) {
      const [col, row] = [(span % across) * width, Math.floor(span / across) * size];
      return { col, row, width: Math.min(width, tiles.width - col), height: Math.min(size, tiles.height - row) };
    },
  };
}

async function splitSpan(context: Context, span: number): Promise<void> {
  const spans = await spansOf(context);
  const { tiles } = spans;
  const window = spans.window(span);
  const cells = await readDem(context, await surveyOf(context), window);
  const layer = filterSection.find(context.job) ? unfiltered : elevation;
  for (const tile of tiles.tilesIn(window)) {
    const part = tiles.window(tile);
    const own = part.width === window.width ? cells : new Float32Array(part.width * part.height);
    if (own !== cells) copyOverlap(cells, window, own, part);
    await tiles.write(layer, tile, own);
  }
  if (layer === elevation) await tallies.put(context, span, tallyCells(tiles.grid, window, cells));
}

async function filterTile(context: Context, tiles: Tiles, tile: number): Promise<void> {
  const filter = filterSection.of(context.job);
  const window = tiles.window(tile);
  const padded = padWindow(window, filterMargin(filter));
  const around = await tiles.readWindow(unfiltered, padded);
  reflectEdges(around, padded, tiles);
  const cells = applyFilter(filter, around, window.width, window.height);
  await tiles.write(elevation, tile, cells);
  await tallies.put(context, tile, tallyCells(tiles.grid, window, cells));
}

async function gatherFacts(context: Context): Promise<void> {
  const spans = await spansOf(context);
  const { sheets, region, warped } = await surveyOf(context);
  let total = NO_CELLS;
  for await (const tally of tallies.all(context, (filterSection.find(context.job) ? spans.tiles : spans).count)) {
    total = addTallies(total, tally);
  }
  if (total.cells === 0) {
    const name = sheets.length === 1 && sheets[0].files.length === 1 ? sheets[0].files[0].name : 'the DEM';
    throw new InputError(`${name}: every cell${region ? ' in "region"' : ''} is nodata`);
  }
  await facts.put(context, { ...total, warped });
}

const isPublished = async (context: Context): Promise<boolean> =>
  asksForDemFile(context) || (await facts.get(context)).warped;

export const dem = defineProduct({
  section: demSection,
  title: 'Elevation',
  quiet: true,
  wanted: wantsDem,
  check: checkDem,
  steps: [
    {
      name: 'dem.grid',
      title: 'Split: find the grid',
      async run(context) {
        const found = await surveyDem(context);
        await checkRoom(context, found);
        await survey.put(context, found);
        await demFrame.define(context, found.grid);
      },
    },
    {
      name: 'dem.split',
      title: 'Split: read tiles',
      tasks: async (context) => (await spansOf(context)).count,
      run: splitSpan,
    },
    demFrame.tileStep(
      { name: 'dem.filter', title: 'Split: filter tiles', when: ({ job }) => Boolean(filterSection.find(job)) },
      filterTile,
    ),
    { name: 'dem.totals', title: 'Split: count cells', run: gatherFacts },
  ],
  rasters: async (context) =>
    (await isPublished(context))
      ? [{ name: DEM_FILE, title: 'Elevation', unit: 'm', frame: demFrame, layer: elevation }]
      : [],
  async summarize(context) {
    const { grid } = await demFrame.tiles(context);
    return summarizeDem(
      context.job,
      grid,
      await facts.get(context),
      (await isPublished(context)) ? DEM_FILE : undefined,
    );
  },
});

/** The longitudes and latitudes that bound the region, or else the DEM. Undefined if neither has a place on the earth. */
export async function regionBounds(context: Context): Promise<Bounds | undefined> {
  const { bbox, huc8 } = regionSection.find(context.job) ?? {};
  const standsAlone = huc8 || (bbox && isInDegrees(bbox as Bounds));
  if (standsAlone || !context.products.includes(demSection.name)) return (await readRegion(context, WGS84))?.bounds;
  const { grid } = await demFrame.tiles(context);
  return grid.crs && !grid.crs.local ? moveBounds(gridBounds(grid), grid.crs, WGS84) : undefined;
}
