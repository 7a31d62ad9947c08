/** A map in a grid's own CRS, so that cells stay cells and no projection has to be known. */
import L from 'leaflet';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { gridBounds } from '../../lib/raster/grid.js';
import type { MapGrid } from '../../lib/report/data.js';
import { Fault } from '../controls.js';
import { useLoaded } from '../hooks.js';
import { baseMapPainter, OSM } from './base-map.js';
import { degreesOf } from './degrees.js';
import { type Painter, TILE, type TileView } from './painters.js';

/** A place that the user chose, and how wide a pixel was there. */
export interface Spot {
  x: number;
  y: number;
  pixelWidth: number;
}

interface MapProps {
  grid: MapGrid;
  shade?: Painter;
  /** From the bottom up. */
  painters: (Painter | undefined)[];
  /** Ringed on the map. With `approach` the map also moves in on it. */
  marked?: { x: number; y: number; approach?: boolean };
  /** If they cover a small part of the grid, the map opens on these. */
  frame?: { x: number; y: number }[];
  onPick?(spot: Spot): void;
  children?: ComponentChildren;
}

/** The closest view shows a cell this many pixels wide. */
const CLOSEST = 48;

/** At zoom 0 the grid takes up `fill` of the map. Leaflet's latitude is the grid's y, and its longitude x. */
function createMap(element: HTMLElement, grid: MapGrid, fill: number): L.Map {
  const [west, south, east, north] = gridBounds(grid);
  const [perX, perY] = grid.metresPerUnit;
  const pixelsPerM = Math.min(
    element.clientWidth / ((east - west) * perX),
    element.clientHeight / ((north - south) * perY),
  );
  const [a, c] = [perX * pixelsPerM * fill, perY * pixelsPerM * fill];
  const crs = L.extend({}, L.CRS.Simple, {
    transformation: new L.Transformation(a, -a * west, -c, c * north),
    distance: (p: L.LatLng, q: L.LatLng) => Math.hypot((p.lng - q.lng) * perX, (p.lat - q.lat) * perY),
  });
  const maxZoom = Math.max(3, Math.ceil(Math.log2(CLOSEST / (a * grid.cellWidth))));
  const center: L.LatLngTuple = [(south + north) / 2, (west + east) / 2];
  const map = L.map(element, {
    crs,
    center,
    zoom: 0,
    minZoom: -2,
    maxZoom,
    fadeAnimation: false,
    zoomAnimation: false,
  });
  map.attributionControl.setPrefix(false);
  return map.addControl(L.control.scale({ imperial: false, maxWidth: 140 }));
}

function viewOf(map: L.Map, { x, y, z }: { x: number; y: number; z: number }): TileView {
  const [from, to] = [0, 1].map((step) => map.unproject([(x + step) * TILE, (y + step) * TILE], z));
  const [pixelWidth, pixelHeight] = [(to.lng - from.lng) / TILE, (from.lat - to.lat) / TILE];
  return { west: from.lng, north: from.lat, pixelWidth, pixelHeight };
}

interface LayerProps {
  map: L.Map;
  paint: Painter;
  options: L.GridLayerOptions;
  onFault(error: Error): void;
}

function Layer({ map, paint, options, onFault }: LayerProps): null {
  useEffect(() => {
    const layer = Object.assign(new L.GridLayer({ minZoom: map.getMinZoom(), ...options }), {
      createTile(coords: L.Coords, done: L.DoneCallback): HTMLElement {
        const canvas = document.createElement('canvas');
        Promise.resolve()
          .then(() => paint(canvas, viewOf(map, coords)))
          .catch(onFault)
          .then(() => done(undefined, canvas));
        return canvas;
      },
    });
    layer.addTo(map);
    return () => layer.remove();
  }, [map, paint, options.className]);
  return null;
}

export function MapView({ grid, shade, painters, marked, frame = [], onPick, children }: MapProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const pick = useRef(onPick);
  pick.current = onPick;
  const [map, setMap] = useState<L.Map>();
  const [streets, setStreets] = useState(false);
  const [fault, setFault] = useState<Error>();
  const degrees = useLoaded(() => (streets ? degreesOf(grid) : undefined), [streets]).value;
  const baseMap = useMemo(() => degrees && baseMapPainter(degrees), [degrees]);

  useEffect(() => {
    const created = createMap(element.current as HTMLElement, grid, shade ? 1 : 0.92);
    const framed = frame.length > 1 && L.latLngBounds(frame.map(({ x, y }) => [y, x])).pad(0.1);
    const zoom = framed ? Math.min(created.getBoundsZoom(framed), created.getMaxZoom() - 4) : 0;
    if (framed && zoom > 0) created.setView(framed.getCenter(), zoom, { animate: false });
    const choose = ({ lng: x, lat: y }: L.LatLng): void =>
      pick.current?.({ x, y, pixelWidth: viewOf(created, { x: 0, y: 0, z: created.getZoom() }).pixelWidth });
    created.on('click', ({ latlng }) => choose(latlng));
    created.on('keydown', ({ originalEvent: { key, target } }) => {
      if (key === 'Enter' && target === element.current) choose(created.getCenter());
    });
    setMap(created);
    return () => created.remove();
  }, []);

  useEffect(() => {
    if (!map || !marked) return;
    const at: L.LatLngTuple = [marked.y, marked.x];
    if (marked.approach) map.setView(at, Math.max(map.getZoom(), map.getMaxZoom() - 3), { animate: false });
    const icon = L.divIcon({ className: 'ring', iconSize: [24, 24] });
    const ring = L.marker(at, { icon, interactive: false, keyboard: false }).addTo(map);
    return () => ring.remove();
  }, [map, marked]);

  const layer = (paint: Painter | undefined, options: L.GridLayerOptions): VNode | undefined =>
    map && paint && <Layer key={options.zIndex} map={map} paint={paint} options={options} onFault={setFault} />;
  const keys = `Arrow keys move it, and plus and minus zoom${onPick ? '; Enter shows what is at its centre' : ''}`;
  return (
    <div class="map-frame">
      <div ref={element} class="map" role="application" aria-label={`Map. ${keys}`} />
      {layer(baseMap, { zIndex: 1, attribution: OSM.attribution })}
      {layer(shade, { zIndex: 2, className: baseMap ? 'over-streets' : '' })}
      {painters.map((paint, i) => layer(paint, { zIndex: 3 + i }))}
      {grid.crs && (
        <label class="map-box streets">
          <input
            type="checkbox"
            checked={streets}
            onChange={() => {
              setFault(undefined);
              setStreets(!streets);
            }}
          />{' '}
          Street map
        </label>
      )}
      {children && <div class="map-box map-legend">{children}</div>}
      <Fault error={fault} />
    </div>
  );
}
