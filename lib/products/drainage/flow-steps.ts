/** The steps that follow the directions: accumulation, streams and height above them. */
import { InputError } from '../../base/errors.js';
import { indicesOf } from '../../base/search.js';
import { Bundle, TaskParts, TaskValues } from '../../engine/scratch.js';
import type { Context, Plan, Step } from '../../engine/step.js';
import type { Tiles } from '../../engine/tiles.js';
import { cellCentre, cellSize } from '../../raster/grid.js';
import { openRaster } from '../../raster/open.js';
import { readOnGrid } from '../../raster/warp.js';
import { demFrame } from '../dem/index.js';
import { type Amounts, accumulateTile, areaUnitM2, inflows, outflows, type TileAmounts } from './accumulation.js';
import { NODATA } from './d8.js';
import { finishDirections } from './direction-steps.js';
import { FlowLoop, RegionFlow, TileFlow } from './flow-graph.js';
import { heightsAboveStreams, passBasesUpstream, traceToStreams } from './hand.js';
import { accumulationLayer, drainedSurface, flowDirection, heightAboveStream, streamCells } from './layers.js';
import { drainageSection } from './options.js';
import { joinStreams, listStreams, type StreamNetwork, streamLengthMm, type TileStreams } from './stream-network.js';

export interface TileTotals {
  streamLengthMm: number;
  mostCells: number;
}

const tileOutflows = new TaskValues<ReturnType<typeof outflows>>('drainage/outflows');
const tileInflows = new Bundle<Amounts>('drainage/inflows');
export const tileStreams = new TaskParts<{
  totals: TileTotals;
  list: TileStreams;
  rim: ReturnType<typeof traceToStreams> | null;
}>('drainage/streams', ['totals', 'rim', 'list']);
const streamBases = new Bundle<Float64Array>('drainage/bases');

const wantsHand = ({ job }: Plan): boolean => drainageSection.of(job).hand;

export const flowSteps: Step[] = [
  demFrame.tileStep(
    { name: 'drainage.direct', title: 'Drainage: directions and local flow' },
    async (context, tiles, tile) => {
      const codes = await finishDirections(context, tiles, tile);
      const leaving = explainLoop(context, tiles, () => outflows(new TileFlow(tiles, tile, codes), tiles.grid));
      await Promise.all([tiles.write(flowDirection, tile, codes), tileOutflows.put(context, tile, leaving)]);
    },
  ),
  {
    name: 'drainage.inflow',
    title: 'Drainage: halo exchange of flow',
    async run(context) {
      const tiles = await demFrame.tiles(context);
      const region = await RegionFlow.gather(tiles, ['cells', 'area'], tileOutflows.all(context, tiles.count));
      const { cells, area } = explainLoop(context, tiles, () => inflows(region));
      await tileInflows.put(
        context,
        Array.from({ length: tiles.count }, (_, tile) => ({
          cells: region.share(cells, tile),
          area: region.share(area, tile),
        })),
      );
    },
  },
  demFrame.tileStep(
    { name: 'drainage.accumulate', title: 'Drainage: accumulation and streams' },
    async (context, tiles, tile) => {
      const [codes, z, inflow] = await Promise.all([
        tiles.read(flowDirection, tile),
        tiles.read(drainedSurface(context.job), tile),
        tileInflows.get(context, tile),
      ]);
      const flow = new TileFlow(tiles, tile, codes);
      const layer = accumulationLayer(tiles.grid);
      const amounts = accumulateTile(flow, tiles.grid, inflow, layer.type);
      for (const cell of indicesOf(codes, NODATA)) amounts.cells[cell] = 0;
      const streams = await findStreams(context, tiles, flow, amounts, z);
      const mostCells = greatest(amounts.cells);
      const list = listStreams(streams, codes, z);
      const totals = { mostCells, streamLengthMm: streamLengthMm(list, flow.window, tiles.grid) };
      const rim = wantsHand(context) ? traceToStreams(flow, streams, z) : null;
      await Promise.all([
        tiles.write(layer, tile, amounts.cells),
        tiles.write(streamCells, tile, streams),
        tileStreams.put(context, tile, { totals, list, rim }),
      ]);
    },
  ),
  {
    name: 'drainage.bases',
    title: 'Drainage: halo exchange of stream heights',
    when: wantsHand,
    async run(context) {
      const tiles = await demFrame.tiles(context);
      const rims = tileStreams.all(context, tiles.count, 'rim') as AsyncIterable<ReturnType<typeof traceToStreams>>;
      const region = await RegionFlow.gather(tiles, ['base'], rims);
      const bases = passBasesUpstream(region);
      await streamBases.put(
        context,
        Array.from({ length: tiles.count }, (_, tile) => region.share(bases, tile)),
      );
    },
  },
  demFrame.tileStep(
    { name: 'drainage.hand', title: 'Drainage: height above streams', when: wantsHand },
    async (context, tiles, tile) => {
      const [codes, streams, z, bases] = await Promise.all([
        tiles.read(flowDirection, tile),
        tiles.read(streamCells, tile),
        tiles.read(drainedSurface(context.job), tile),
        streamBases.get(context, tile),
      ]);
      await tiles.write(
        heightAboveStream,
        tile,
        heightsAboveStreams(new TileFlow(tiles, tile, codes), streams, z, bases),
      );
    },
  ),
];

async function findStreams(
  context: Context,
  { grid }: Tiles,
  { codes, window }: TileFlow,
  amounts: TileAmounts,
  z: Float32Array,
): Promise<Uint8Array> {
  const { streams: file, streamArea } = drainageSection.of(context.job);
  const streams = new Uint8Array(codes.length);
  if (file) {
    const values = await readOnGrid(
      await context.cached('streams', () => openRaster(context, file)),
      grid,
      window,
      'nearest',
    );
    for (let cell = 0; cell < streams.length; cell++)
      streams[cell] = Number.isNaN(z[cell]) ? NODATA : values[cell] > 0 ? 1 : 0;
    return streams;
  }
  const [drained, unitM2] =
    amounts.area.length > 0 ? [amounts.area, areaUnitM2(grid)] : [amounts.cells, cellSize(grid, 0).areaM2];
  for (let cell = 0; cell < streams.length; cell++) {
    streams[cell] =
      codes[cell] === NODATA || Number.isNaN(z[cell]) ? NODATA : drained[cell] * unitM2 >= streamArea ? 1 : 0;
  }
  return streams;
}

function greatest(values: Uint32Array | Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

function explainLoop<T>(context: Context, { grid }: Tiles, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { direction } = drainageSection.of(context.job);
    if (!(error instanceof FlowLoop) || !direction) throw error;
    const [x, y] = cellCentre(grid, error.col, error.row);
    throw new InputError(
      `${direction}: ${error.message} (x ${x}, y ${y}). Check "drainage.directionCodes", or leave out "drainage.direction" to derive them.`,
    );
  }
}

/** For region steps that work along streams. It holds about 30 bytes for each stream cell. */
export async function readStreamNetwork(context: Context): Promise<StreamNetwork> {
  const tiles = await demFrame.tiles(context);
  const lists: TileStreams[] = [];
  for await (const list of tileStreams.all(context, tiles.count, 'list')) lists.push(list);
  return joinStreams(tiles, tiles.grid, lists);
}
