/** The street map. Nothing is fetched until the user asks for it. */
import L from 'leaflet';
import type { Degrees } from './degrees.js';
import { type Painter, penOf, TILE } from './painters.js';

export const OSM = {
  url: 'https://tile.openstreetmap.org/{z}/{x}/{y}.png',
  attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
};
const MAX_ZOOM = 19;

/** Warps Web Mercator tiles to the grid. Across one tile the projection is taken as linear. */
export function baseMapPainter(degrees: Degrees): Painter {
  return async (canvas, { west, north, pixelWidth, pixelHeight }) => {
    const corners = (zoom: number): L.Point[] =>
      [0, 1, 2, 3].map((i) => {
        const position = [west + (i & 1) * TILE * pixelWidth, north - (i >> 1) * TILE * pixelHeight];
        const [lng, lat] = degrees.fromGrid(position);
        return L.CRS.EPSG3857.latLngToPoint({ lat, lng }, zoom);
      });
    const [first, second] = corners(0);
    const zoom = Math.max(0, Math.min(MAX_ZOOM, Math.round(Math.log2(TILE / first.distanceTo(second)))));
    const points = corners(zoom);
    const [origin, right, below] = points;
    const [u, v] = [right, below].map((point) => point.subtract(origin).divideBy(TILE));
    const toTile = new DOMMatrix([u.x, u.y, v.x, v.y, 0, 0]).inverse();
    const bounds = L.bounds(points);
    const [from, to] = [bounds.getTopLeft(), bounds.getBottomRight()].map((point) => point.divideBy(TILE).floor());
    const pen = penOf(canvas);
    pen.setTransform(pen.getTransform().multiply(toTile));
    const draws = [];
    for (let y = from.y; y <= Math.min(to.y, from.y + 3); y++) {
      for (let x = from.x; x <= Math.min(to.x, from.x + 3); x++) {
        const image = Object.assign(new Image(), { src: L.Util.template(OSM.url, { z: zoom, x, y }) });
        const draw = () => pen.drawImage(image, x * TILE - origin.x, y * TILE - origin.y, TILE + 0.5, TILE + 0.5);
        draws.push(image.decode().then(draw));
      }
    }
    await Promise.all(draws).catch(() => Promise.reject(new Error('The street map needs the internet.')));
  };
}
