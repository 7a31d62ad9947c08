/** A still map: the hillshade, a raster, points, a scale bar and a legend. */
import type { VNode } from 'preact';
import type { Bounds } from '../raster/crs.js';
import { gridBounds } from '../raster/grid.js';
import { type MapGrid, type ScaledMap, sharesCrs } from './data.js';
import { groupsOf, Legend, pointColour } from './view/legend.js';
import { fixed, Markers } from './view/marker.js';
import { extent, formatLength, roundBelow } from './view/numbers.js';

/** A raster's overview as a PNG. */
export interface Picture {
  url: string;
  grid: MapGrid;
  bounds: Bounds;
  /** Pixels across. */
  width: number;
  unit?: string;
}

const SHADE_ID = 'hillshade';

/** The hillshade, held once for all maps in a unit square. */
export function SharedShade({ url }: Picture): VNode {
  return (
    <svg class="images" width="0" height="0" aria-hidden="true">
      <defs>
        <image id={SHADE_ID} href={url} width="1" height="1" preserveAspectRatio="none" />
      </defs>
    </svg>
  );
}

export function MapFigure(props: { map: ScaledMap; picture?: Picture; shade?: Picture; width: number }): VNode {
  const { map, picture, shade, width } = props;
  const points = (map.points ?? []).filter(({ x, y }) => Number.isFinite(x + y));
  const grid = (picture ?? shade)?.grid;
  const [west, south, east, north] = grid ? gridBounds(grid) : around(points);
  const [perX, perY] = grid?.metresPerUnit ?? [1, 1];
  const [widthM, heightM] = [(east - west) * perX, (north - south) * perY];
  const height = Math.round(Math.max(140, Math.min((width * heightM) / widthM, width > 600 ? 700 : 520)));
  const pixelsPerM = Math.min(width / widthM, height / heightM) * (shade ? 1 : 0.92);
  const toX = (x: number): number => width / 2 + (x - (west + east) / 2) * perX * pixelsPerM;
  const toY = (y: number): number => height / 2 - (y - (south + north) / 2) * perY * pixelsPerM;
  const place = ({ bounds: [w, s, e, n] }: Picture): string =>
    `matrix(${[toX(e) - toX(w), 0, 0, toY(s) - toY(n), toX(w), toY(n)].map(fixed)})`;
  const groups = groupsOf(points);
  return (
    <figure>
      <figcaption>{map.title}</figcaption>
      <svg class="map" viewBox={`0 0 ${width} ${height}`} role="img" aria-label={`Map: ${map.title}`}>
        <rect width={width} height={height} fill="#f3f7f9" />
        {shade && grid && sharesCrs(grid, shade.grid) && <use href={`#${SHADE_ID}`} transform={place(shade)} />}
        {picture && map.scale && (
          <image
            href={picture.url}
            width="1"
            height="1"
            preserveAspectRatio="none"
            transform={place(picture)}
            class={picture.width < width ? 'pixels' : undefined}
          />
        )}
        {groups.map((name, group) => (
          <Markers
            key={name}
            group={group}
            colour={pointColour(group)}
            radius={fixed(Math.max(1.8, Math.min(6, width / 16 / Math.sqrt(points.length))))}
            places={points.filter((point) => point.group === name).map(({ x, y }) => [toX(x), toY(y)])}
          />
        ))}
        {grid && <ScaleBar pixelsPerM={pixelsPerM} bottom={height} />}
        <g transform={`translate(${width - 20},10)`} font-size="10" text-anchor="middle" fill="#15252e">
          <rect x="-10" width="20" height="30" rx="3" fill="#fff" opacity="0.85" />
          <path d="M0,3l5,13l-5,-3l-5,3z" />
          <text y="26">N</text>
        </g>
      </svg>
      <Legend scale={map.scale} unit={picture?.unit} groups={groups} />
      {picture && !map.scale && <p class="legend">No cell of this map has a value to show.</p>}
    </figure>
  );
}

function ScaleBar({ pixelsPerM, bottom }: { pixelsPerM: number; bottom: number }): VNode {
  const metres = roundBelow(130 / pixelsPerM);
  const length = fixed(metres * pixelsPerM);
  return (
    <g class="scale-bar" transform={`translate(10,${bottom - 36})`}>
      <rect width={length + 16} height="27" rx="3" fill="#fff" opacity="0.85" />
      <path d={`M8,17v4h${length}v-4`} fill="none" stroke="#15252e" stroke-width="1.5" />
      <text x={8 + length / 2} y="14" font-size="11" text-anchor="middle" fill="#15252e">
        {formatLength(metres)}
      </text>
    </g>
  );
}

function around(points: { x: number; y: number }[]): Bounds {
  const [west, east] = extent(points.map(({ x }) => x));
  const [south, north] = extent(points.map(({ y }) => y));
  const margin = Math.max(east - west, north - south) / 10 || 1;
  return [west - margin, south - margin, east + margin, north + margin];
}
