/** How each kind of series is drawn. */
import type { VNode } from 'preact';
import type { ChartPoint, Series } from '../../engine/summary.js';
import { rampColour } from './colours.js';
import { colourOf, fixed, Markers } from './marker.js';

/** Up to this many points, a line marks each. */
export const FEW = 36;
const DASHES = [undefined, '6 3', '2 3', '8 3 2 3'];

/** The mapping from a series' values to the picture. */
export interface Frame {
  x(value: ChartPoint['x']): number;
  y(value: number): number;
  /** The room at each x. */
  band: number;
}

const known = (value: number | undefined): value is number => Number.isFinite(value);
export const isDotted = ({ mark, points }: Series): boolean =>
  mark === 'dot' || (mark === 'line' && points.length > 2 && points.length <= FEW);

export const strokeOf = (group: number, thin = false) => ({
  fill: 'none',
  stroke: colourOf(group),
  'stroke-width': thin ? 1 : 2,
  'stroke-linejoin': 'round' as const,
  'stroke-dasharray': thin ? undefined : DASHES[group % DASHES.length],
});

/** The stretches of neighbouring points that all pass a test. */
function stretches(points: ChartPoint[], test: (point: ChartPoint) => boolean): ChartPoint[][] {
  const found: ChartPoint[][] = [[]];
  for (const point of points) {
    if (test(point)) found[found.length - 1].push(point);
    else found.push([]);
  }
  return found.filter(({ length }) => length > 0);
}

export const hasInterval = ({ low, high }: ChartPoint): boolean => known(low) && known(high);

function whiskers(points: ChartPoint[], { x, y }: Frame, shift = 0): string {
  return points
    .filter(hasInterval)
    .map((point) => `M${fixed(x(point.x) + shift - 3)},${y(point.low ?? 0)}h6h-3V${y(point.high ?? 0)}h-3h6`)
    .join('');
}

/** Dots, or a line with its interval as a band. Only a faint guide crosses a gap. */
export function Trace({ series, group, frame }: { series: Series; group: number; frame: Frame }): VNode {
  const { mark, points } = series;
  const { x, y } = frame;
  const line = mark === 'line';
  const path = (run: ChartPoint[], key: 'y' | 'low' | 'high'): string =>
    run.map((point) => `${x(point.x)},${y(point[key] ?? 0)}`).join(' ');
  const runs = stretches(points, (point) => known(point.y));
  const bands = stretches(points, hasInterval);
  const alone = (list: ChartPoint[][]): ChartPoint[] => list.filter(({ length }) => !line || length === 1).flat();
  const dotted = isDotted(series) ? runs.flat() : alone(runs);
  return (
    <g>
      {line && (
        <>
          <path
            d={bands.map((run) => `M${path(run, 'low')} ${path(run.toReversed(), 'high')}z`).join('')}
            fill={colourOf(group)}
            opacity="0.16"
          />
          <path d={runs.map((run) => `M${path(run, 'y')}`).join('')} {...strokeOf(group, points.length > 3 * FEW)} />
        </>
      )}
      {line && isDotted(series) && runs.length > 1 && (
        <path
          d={`M${path(runs.flat(), 'y')}`}
          fill="none"
          stroke={colourOf(group)}
          stroke-dasharray="1 3"
          opacity="0.7"
        />
      )}
      <path d={whiskers(alone(bands), frame)} fill="none" stroke={colourOf(group)} />
      <Markers
        group={group}
        places={dotted.map((point) => [x(point.x), y(point.y)])}
        radius={dotted.length > 200 ? 2 : 3.5}
      />
    </g>
  );
}

export function Bars(props: { points: ChartPoint[]; group: number; frame: Frame; slot: [number, number] }): VNode {
  const { points, group, frame, slot } = props;
  const { x, y, band } = frame;
  const width = Math.max(0.5, fixed(Math.min(64, (0.8 * band) / slot[1])));
  const shift = (slot[0] - slot[1] / 2) * width;
  const bars = points
    .filter((point) => known(point.y))
    .map((point) => `M${fixed(x(point.x) + shift)},${y(0)}V${y(point.y)}h${width}V${y(0)}z`);
  return (
    <g>
      <path d={bars.join('')} fill={colourOf(group)} stroke={slot[1] > 1 && width > 4 ? '#fff' : undefined} />
      <path d={whiskers(points, frame, shift + width / 2)} fill="none" stroke="#1b2830" />
    </g>
  );
}

export function Cells({
  points,
  frame,
  range,
}: {
  points: ChartPoint[];
  frame: Frame;
  range: [number, number];
}): VNode {
  const { x, y, band } = frame;
  return (
    <g shape-rendering="crispEdges">
      {points.filter(hasInterval).map(({ x: at, low = 0, high = 0, value }, i) => (
        <path
          key={i}
          d={`M${fixed(x(at) - band / 2)},${y(low)}V${y(high)}h${fixed(band + 0.3)}V${y(low)}z`}
          fill={known(value) ? rampColour('sequential', (value - range[0]) / (range[1] - range[0] || 1)) : '#e4e9ec'}
        />
      ))}
    </g>
  );
}
