/** Trace each tile, exchange offers, flood each tile, measure each pond in its dam's tile, then paint. */
import { mapLimited } from '../../base/prefetch.js';
import { Bundle, TaskParts, TaskValues } from '../../engine/scratch.js';
import type { Context, Step } from '../../engine/step.js';
import type { Tiles } from '../../engine/tiles.js';
import { rowAreas, wholeWindow } from '../../raster/grid.js';
import { Outliner } from '../../vector/outline.js';
import { type PlacedDams, placedDams, SCENARIOS } from '../dams/index.js';
import { demFrame, elevation } from '../dem/index.js';
import { flowDirection, RegionFlow, TileFlow } from '../drainage/index.js';
import { filledElevation } from '../fill/index.js';
import { byScenario, heightAboveDam, pondDepth, pondIds, pondSurface, usesFilledTerrain } from './layers.js';
import { pondsSection } from './options.js';
import {
  type Cut,
  type Measured,
  nearer,
  type PondCell,
  PondOutliner,
  packCells,
  unpackCells,
  wetCells,
  withinReach,
} from './pond.js';
import { measuredPonds, publishPonds } from './tables.js';
import {
  exchangeOffers,
  type Offers,
  PATH_FIELDS,
  type Paths,
  type PondTile,
  tracePaths,
  type Walked,
  walkUpstream,
} from './walk.js';

const tilePaths = new TaskValues<Paths>('ponds/paths');
const tileOffers = new Bundle<Offers>('ponds/offers');
/** For each tile, the other tiles that its dams' walks may reach. */
const tilesReached = new Bundle<number[]>('ponds/reached');
/** The cells of a tile that some scenario may wet, by dam: for the tile's own dams, and for other tiles'. */
const candidates = new TaskParts<Record<'own' | 'others', [dam: number, cells: Float64Array][]>>('ponds/candidates', [
  'own',
  'others',
]);

export const pondSteps: Step[] = [
  demFrame.tileStep({ name: 'ponds.trace', title: 'Ponds: trace paths to dams' }, async (context, tiles, tile) => {
    await tilePaths.put(context, tile, tracePaths(await loadTile(context, tiles, tile)));
  }),
  { name: 'ponds.exchange', title: 'Ponds: halo exchange', run: exchange },
  demFrame.tileStep({ name: 'ponds.flood', title: 'Ponds: flood' }, flood),
  demFrame.tileStep({ name: 'ponds.measure', title: 'Ponds: cap and measure' }, measure),
  demFrame.tileStep({ name: 'ponds.paint', title: 'Ponds: paint depths' }, paint),
  { name: 'ponds.tables', title: 'Ponds: table and polygons', run: publishPonds },
];

/** The dams, the tile that holds each, and the dams of each tile. */
function loadDams(
  context: Context,
  tiles: Tiles,
): Promise<PlacedDams & { homes: Int32Array; inTile: Map<number, number[]> }> {
  return context.cached('dams', async () => {
    const dams = await placedDams.get(context);
    const homes = dams.cols.map((col, dam) => tiles.tileAt(col, dams.rows[dam]));
    return { ...dams, homes, inTile: groupBy(homes, (_, dam) => dam) };
  });
}

function groupBy<T>(keys: ArrayLike<number>, item: (key: number, index: number) => T): Map<number, T[]> {
  const groups = new Map<number, T[]>();
  for (let i = 0; i < keys.length; i++) {
    if (!groups.has(keys[i])) groups.set(keys[i], []);
    groups.get(keys[i])?.push(item(keys[i], i));
  }
  return groups;
}

async function loadTile(context: Context, tiles: Tiles, tile: number): Promise<PondTile> {
  const [{ cols, rows, inTile }, codes, z] = await Promise.all([
    loadDams(context, tiles),
    tiles.read(flowDirection, tile),
    tiles.read(usesFilledTerrain(context.job) ? filledElevation : elevation, tile),
  ]);
  const { col, row, width } = tiles.window(tile);
  const dams = new Map(inTile.get(tile)?.map((dam) => [(rows[dam] - row) * width + cols[dam] - col, dam]));
  return { grid: tiles.grid, flow: new TileFlow(tiles, tile, codes), z, dams };
}

async function walkTile(
  context: Context,
  tiles: Tiles,
  tile: number,
): Promise<Walked & { z: Float32Array; placeOf(cell: number): number }> {
  const [pondTile, offers] = await Promise.all([loadTile(context, tiles, tile), tileOffers.get(context, tile)]);
  const { col, row, width } = tiles.window(tile);
  const placeOf = (cell: number): number => (row + Math.floor(cell / width)) * tiles.width + col + (cell % width);
  return { ...walkUpstream(pondTile, offers), z: pondTile.z, placeOf };
}

async function exchange(context: Context): Promise<void> {
  const tiles = await demFrame.tiles(context);
  const { homes } = await loadDams(context, tiles);
  const offersOf = exchangeOffers(await RegionFlow.gather(tiles, PATH_FIELDS, tilePaths.all(context, tiles.count)));
  const reached = Array.from({ length: tiles.count }, () => new Set<number>());
  function* share(): Generator<Offers> {
    for (let tile = 0; tile < tiles.count; tile++) {
      const offers = offersOf(tile);
      for (const dam of offers.dam) if (dam >= 0 && homes[dam] !== tile) reached[homes[dam]].add(tile);
      yield offers;
    }
  }
  await tileOffers.put(context, share());
  await tilesReached.put(
    context,
    reached.map((set) => [...set]),
  );
}

/** A tile passes on no more than `maxArea` of each pond, and one cell beyond to show that there is more. */
async function flood(context: Context, tiles: Tiles, tile: number): Promise<void> {
  const { maxArea } = pondsSection.of(context.job);
  const [{ heights, homes }, { cells, distances, stretches, z, placeOf }] = await Promise.all([
    loadDams(context, tiles),
    walkTile(context, tiles, tile),
  ]);
  const window = tiles.window(tile);
  const areas = rowAreas(tiles.grid, window);
  const kept: Record<'own' | 'others', [number, Float64Array][]> = { own: [], others: [] };
  for (const [dam, own] of groupBy(
    stretches.map(({ dam }) => dam),
    (_, i) => stretches[i],
  )) {
    const damHeights = SCENARIOS.map((scenario) => heights[scenario][dam]);
    const highest = Math.max(...damHeights);
    const pond: PondCell[] = [];
    for (const { base, start, end } of own) {
      for (let i = start; i < end; i++) {
        const height = z[cells[i]] - base;
        if (height < highest)
          pond.push({
            place: placeOf(cells[i]),
            height,
            distance: distances[i],
            area: areas[Math.floor(cells[i] / window.width)],
          });
      }
    }
    kept[homes[dam] === tile ? 'own' : 'others'].push([dam, packCells(withinReach(pond, damHeights, maxArea))]);
  }
  await candidates.put(context, tile, kept);
}

async function measure(context: Context, tiles: Tiles, tile: number): Promise<void> {
  const { maxArea } = pondsSection.of(context.job);
  const { heights, inTile } = await loadDams(context, tiles);
  const areas = await context.cached('areas', async () => rowAreas(tiles.grid, wholeWindow(tiles)));
  const ponds = new Map(inTile.get(tile)?.map((dam) => [dam, [] as Float64Array[]]));
  await mapLimited(ponds.size > 0 ? [tile, ...(await tilesReached.get(context, tile))] : [], async (other) => {
    for (const [dam, cells] of await candidates.get(context, other, other === tile ? 'own' : 'others'))
      ponds.get(dam)?.push(cells);
  });
  const outliner = new Outliner();
  const pondOutliner = new PondOutliner(tiles.grid, outliner);
  const cuts: Record<string, Cut> = {};
  const measured = [...ponds].map(([dam, parts]): Measured => {
    const cells = unpackCells(parts, (place) => areas[Math.floor(place / tiles.width)]).sort(nearer);
    const sizes = byScenario((scenario) => {
      const { wet, cut } = wetCells(cells, heights[scenario][dam], maxArea);
      if (cut) cuts[`${dam} ${scenario}`] = cut;
      const firstPolygon = outliner.count;
      pondOutliner.add(wet);
      return {
        area: wet.reduce((sum, { area }) => sum + area, 0),
        volume: wet.reduce((sum, { area, height }) => sum + area * (heights[scenario][dam] - height), 0),
        capped: cut !== undefined,
        polygons: [firstPolygon, outliner.count] as [number, number],
      };
    });
    return { dam, ...sizes };
  });
  await measuredPonds.put(context, tile, { cuts, ponds: measured, outlines: outliner.finish() });
}

async function paint(context: Context, tiles: Tiles, tile: number): Promise<void> {
  const [{ heights, numbers, homes }, walked] = await Promise.all([
    loadDams(context, tiles),
    walkTile(context, tiles, tile),
  ]);
  const { cells, distances, stretches, z, placeOf } = walked;
  const owners = [...new Set(stretches.map(({ dam }) => homes[dam]))];
  const cuts: Record<string, Cut> = Object.assign(
    {},
    ...(await mapLimited(owners, (owner) => measuredPonds.get(context, owner, 'cuts'))),
  );

  const ids = new Uint32Array(z.length);
  const depths = new Float32Array(z.length).fill(Number.NaN);
  for (const { dam, base, start, end } of stretches) {
    for (let i = start; i < end; i++) {
      ids[cells[i]] = numbers[dam];
      depths[cells[i]] = z[cells[i]] - base;
    }
  }
  await tiles.write(pondIds, tile, ids);
  await tiles.write(heightAboveDam, tile, depths);
  const surfaces = new Float32Array(z.length);
  for (const scenario of SCENARIOS) {
    depths.fill(Number.NaN);
    surfaces.fill(Number.NaN);
    for (const { dam, base, start, end } of stretches) {
      const cut = cuts[`${dam} ${scenario}`];
      const damHeight = heights[scenario][dam];
      for (let i = start; i < end; i++) {
        const depth = damHeight - (z[cells[i]] - base);
        if (!(depth > 0) || (cut && nearer({ distance: distances[i], place: placeOf(cells[i]) }, cut) >= 0)) continue;
        depths[cells[i]] = depth;
        surfaces[cells[i]] = base + damHeight;
      }
    }
    await tiles.write(pondDepth[scenario], tile, depths);
    await tiles.write(pondSurface[scenario], tile, surfaces);
  }
}
