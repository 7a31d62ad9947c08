/** Height above nearest drainage: a cell's height less that of the first stream cell on its flow path. */
import { indicesOf } from '../../base/search.js';
import { END, type RegionFlow, type TileFlow } from './flow-graph.js';

/** Ends every path at its first stream cell. */
function stopAtStreams(flow: TileFlow, streams: Uint8Array): void {
  for (const cell of indicesOf(streams, 1)) flow.stopAt(cell);
}

/** For each perimeter slot, the height of the stream that it reaches in the tile, or else the node that it goes on to. */
export function traceToStreams(
  flow: TileFlow,
  streams: Uint8Array,
  z: Float32Array,
): { next: Int32Array; base: Float64Array } {
  stopAtStreams(flow, streams);
  const ends = flow.pathEnds();
  return {
    next: ends.map((cell) => (streams[cell] === 1 ? END : flow.crossing(cell))),
    base: Float64Array.from(ends, (cell) => (streams[cell] === 1 ? z[cell] : Number.NaN)),
  };
}

/** The stream height that each node reaches, or NaN. */
export function passBasesUpstream(region: RegionFlow<'base'>): Float64Array {
  const { next, values } = region;
  for (const node of region.upstreamFirst().reverse())
    if (next[node] !== END) values.base[node] = values.base[next[node]];
  return values.base;
}

/** @param slotBases The stream height that each perimeter slot reaches. */
export function heightsAboveStreams(
  flow: TileFlow,
  streams: Uint8Array,
  z: Float32Array,
  slotBases: Float64Array,
): Float32Array {
  stopAtStreams(flow, streams);
  const { perimeter } = flow;
  const heights = new Float32Array(z.length).fill(Number.NaN);
  for (let slot = 0; slot < perimeter.length; slot++) heights[perimeter[slot]] = slotBases[slot];
  const { order } = flow.sweep();
  for (let i = order.length - 1; i >= 0; i--) {
    const cell = order[i];
    const to = flow.next(cell);
    if (to !== END) heights[cell] = heights[to];
    else if (streams[cell] === 1) heights[cell] = z[cell];
  }
  for (let cell = 0; cell < z.length; cell++) heights[cell] = z[cell] - heights[cell];
  return heights;
}
