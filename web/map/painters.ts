/** What goes on the map, as functions that paint one tile. Positions are in the CRS of the map's grid. */
import type { ColourScale } from '../../lib/report/data.js';
import { colourIndices, paletteOf, shadePalette } from '../../lib/report/view/colours.js';
import { pointColour } from '../../lib/report/view/legend.js';
import { markerPath } from '../../lib/report/view/marker.js';
import { FONT } from '../../lib/report/view/styles.js';
import type { Cog, Sampler } from './cog.js';

/** Width and height of a tile, in CSS pixels. */
export const TILE = 256;

/** A tile's corner, and the size of its pixels, in the CRS's units. */
export interface TileView {
  west: number;
  north: number;
  pixelWidth: number;
  pixelHeight: number;
}

export type Painter = (canvas: HTMLCanvasElement, view: TileView) => void | Promise<void>;

export interface MapPoint {
  x: number;
  y: number;
  /** Its place in the legend. */
  group: number;
  label?: string;
}

/** The canvas's pen, in CSS pixels, as sharp as the screen allows. */
export function penOf(canvas: HTMLCanvasElement, sharpness = Math.ceil(devicePixelRatio)): CanvasRenderingContext2D {
  canvas.width = canvas.height = TILE * sharpness;
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.scale(sharpness, sharpness);
  return pen;
}

type Lookup = (sample: Sampler, col: number, row: number) => number;

const nearest: Lookup = (sample, col, row) => sample(Math.floor(col), Math.floor(row));

const bilinear: Lookup = (sample, col, row) => {
  const [c, r] = [Math.floor(col - 0.5), Math.floor(row - 0.5)];
  const [u, v] = [col - 0.5 - c, row - 0.5 - r];
  const upper = sample(c, r) * (1 - u) + sample(c + 1, r) * u;
  const lower = sample(c, r + 1) * (1 - u) + sample(c + 1, r + 1) * u;
  return upper * (1 - v) + lower * v || nearest(sample, col, row);
};

function cogPainter(
  cog: Cog,
  lookUp: Lookup,
  toIndices: (values: Float64Array) => Uint8Array,
  palette: Uint8Array,
): Painter {
  const colours = new Uint32Array(palette.buffer);
  return async (canvas, { west, north, pixelWidth, pixelHeight }) => {
    const level = cog.levelFor(pixelWidth);
    const cols = Float64Array.from({ length: TILE }, (_, i) => cog.col(west + (i + 0.5) * pixelWidth, level));
    const rows = Float64Array.from({ length: TILE }, (_, i) => cog.row(north - (i + 0.5) * pixelHeight, level));
    const sample = await cog.sampler(level, [cols[0] - 1, cols[TILE - 1] + 1], [rows[0] - 1, rows[TILE - 1] + 1]);
    const values = new Float64Array(TILE * TILE);
    for (let i = 0; i < values.length; i++) values[i] = lookUp(sample, cols[i % TILE], rows[Math.floor(i / TILE)]);
    const image = new ImageData(TILE, TILE);
    const pixels = new Uint32Array(image.data.buffer);
    const indices = toIndices(values);
    for (let i = 0; i < pixels.length; i++) pixels[i] = colours[indices[i]];
    penOf(canvas, 1).putImageData(image, 0, 0);
  };
}

export function shadePainter(cog: Cog, range: [number, number]): Painter {
  return cogPainter(cog, bilinear, (values) => new Uint8Array(values), shadePalette(range));
}

export function rasterPainter(cog: Cog, scale: ColourScale): Painter {
  return cogPainter(cog, nearest, (values) => colourIndices(scale, values), paletteOf(scale));
}

/** The usual distance from a point to its nearest neighbour, from a sample. */
function usualGap(points: MapPoint[]): number {
  const gaps = points
    .filter((_, i) => i % Math.ceil(points.length / 40) === 0)
    .map(({ x, y }) =>
      points.reduce((least, to) => Math.min(least, Math.hypot(to.x - x, to.y - y) || least), Infinity),
    );
  return gaps.sort((a, b) => a - b)[gaps.length >> 1];
}

export function pointPainter(points: MapPoint[]): Painter {
  const gap = usualGap(points);
  return (canvas, { west, north, pixelWidth, pixelHeight }) => {
    const pen = penOf(canvas);
    // Crowded points stay small until the map is close enough to tell them apart.
    const radius = points.length <= 60 ? 6 : Math.max(1.5, Math.min(4.5, gap / pixelWidth / 8));
    pen.font = `600 12px ${FONT}`;
    pen.lineJoin = 'round';
    pen.strokeStyle = '#fff';
    for (const { x, y, group, label } of points) {
      const [left, top] = [(x - west) / pixelWidth, (north - y) / pixelHeight];
      if (!(Math.abs(left - TILE / 2) < TILE && Math.abs(top - TILE / 2) < TILE)) continue;
      const shape = new Path2D(markerPath(group, [[left, top]], radius));
      pen.lineWidth = radius / 2;
      pen.fillStyle = pointColour(group);
      pen.stroke(shape);
      pen.fill(shape);
      if (!label || points.length > 400) continue;
      pen.lineWidth = 3;
      pen.fillStyle = '#15252e';
      pen.strokeText(label, left + radius + 4, top + 4);
      pen.fillText(label, left + radius + 4, top + 4);
    }
  };
}

/** Lines, or with `fill` the rings of polygons. Each shape is a list of paths. */
export function shapePainter(shapes: number[][][][], style: { stroke: string; width: number; fill?: string }): Painter {
  return (canvas, { west, north, pixelWidth, pixelHeight }) => {
    const pen = Object.assign(penOf(canvas), { strokeStyle: style.stroke, lineWidth: style.width, lineJoin: 'round' });
    pen.fillStyle = style.fill ?? '';
    for (const shape of shapes) {
      pen.beginPath();
      for (const path of shape) {
        for (const [i, [x, y]] of path.entries()) {
          pen[i === 0 ? 'moveTo' : 'lineTo']((x - west) / pixelWidth, (north - y) / pixelHeight);
        }
      }
      if (style.fill) pen.fill('evenodd');
      pen.stroke();
    }
  };
}
