/** A chart as one SVG that needs no style sheet, so that it can be saved as an image. */
import type { VNode } from 'preact';
import type { Chart, ChartPoint, Series } from '../../engine/summary.js';
import { type AxisScale, xScale, yScale } from './axes.js';
import { rampColour } from './colours.js';
import { colourOf, fixed, Markers } from './marker.js';
import { extent, formatNumber, withUnit } from './numbers.js';
import { FONT } from './styles.js';

const INK = '#4a5760';
const PLOT_HEIGHT = 200;
/** The width of a character, near enough to keep labels apart. */
const LETTER = 6.4;
const DASHES = [undefined, '6 3', '2 3', '8 3 2 3'];

/** The mapping from a series' values to the picture. */
interface Frame {
  x(value: ChartPoint['x']): number;
  y(value: number): number;
  /** The room at each x. */
  band: number;
}

const known = (value: number | undefined): value is number => Number.isFinite(value);
const widest = ({ ticks }: AxisScale<never>): number => LETTER * extent(ticks.map(({ text }) => text.length))[1];

export function ChartView({ chart, width = 460 }: { chart: Chart; width?: number }): VNode {
  const { series } = chart;
  const y = yScale(series.filter(({ second }) => !second));
  const y2 = series.some(({ second }) => second) ? yScale(series.filter(({ second }) => second)) : undefined;
  const left = widest(y) + 12;
  const span = width - left - (y2 ? widest(y2) + 12 : 16);
  const x = xScale(chart, Math.floor(span / 70));
  const top = 26;
  const bottom = top + PLOT_HEIGHT;
  const frame = (scale: AxisScale<number>): Frame => ({
    x: (value) => fixed(left + span * x.at(value)),
    y: (value) => fixed(bottom - PLOT_HEIGHT * scale.at(value)),
    band: span * x.band,
  });
  // Names that would collide are slanted, and thinned out if they are many.
  const slanted = chart.x.scale === 'category' && widest(x) + 4 > span * x.band;
  const every = slanted ? Math.ceil(14 / (span * x.band)) : 1;
  const foot = bottom + (slanted ? 22 + 0.55 * Math.min(widest(x), 16 * LETTER) : 22) + (chart.x.label ? 14 : 0);
  const keys = layOutKeys(series, width);
  const cells = series.filter(({ mark }) => mark === 'cell');
  const range = extent(cells.flatMap(({ points }) => points.map(({ value }) => value)));
  const keysEnd = foot + 18 * (keys.length > 0 ? keys[keys.length - 1].row + 1 : 0);
  const height = Math.ceil(keysEnd + (cells.length > 0 ? 30 : 8));
  const bars = series.filter(({ mark }) => mark === 'bar');
  return (
    <svg
      class="chart"
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={chart.title}
      font-family={FONT}
      font-size="11.5"
      fill={INK}
    >
      <text y="12">{withUnit(chart.y)}</text>
      {y.ticks.map(({ at, text }) => (
        <g key={text} transform={`translate(0,${fixed(bottom - PLOT_HEIGHT * at)})`}>
          <path d={`M${fixed(left)},0h${fixed(span)}`} stroke={text === '0' ? '#9aa7ae' : '#e4e9ec'} />
          <text x={fixed(left - 6)} y="4" text-anchor="end">
            {text}
          </text>
        </g>
      ))}
      {y2 && chart.y2 && (
        <text x={width} y="12" text-anchor="end">
          {withUnit(chart.y2)}
        </text>
      )}
      {y2?.ticks.map(({ at, text }) => (
        <text key={text} x={fixed(left + span + 6)} y={fixed(bottom - PLOT_HEIGHT * at + 4)}>
          {text}
        </text>
      ))}
      {x.ticks
        .filter((_, i) => i % every === 0)
        .map(({ at, text }) => (
          <g key={text} transform={`translate(${fixed(left + span * at)},${bottom})`}>
            <path d="M0,0v4" stroke="#9aa7ae" />
            {slanted ? (
              <text transform="translate(3,14) rotate(-33)" text-anchor="end">
                {text.length > 16 ? `${text.slice(0, 7)}…${text.slice(-8)}` : text}
              </text>
            ) : (
              <text y="17" text-anchor="middle">
                {text}
              </text>
            )}
          </g>
        ))}
      <text x={fixed(left + span / 2)} y={fixed(foot)} text-anchor="middle">
        {withUnit(chart.x)}
      </text>
      {series.map((each, group) => {
        const place = frame(each.second && y2 ? y2 : y);
        if (each.mark === 'cell') return <Cells key={group} points={each.points} frame={place} range={range} />;
        if (each.mark !== 'bar') return <Trace key={group} series={each} group={group} frame={place} />;
        return (
          <Bars key={group} points={each.points} group={group} frame={place} slot={[bars.indexOf(each), bars.length]} />
        );
      })}
      {keys.map(({ group, text, at, row }) => (
        <g key={group} transform={`translate(${fixed(at)},${fixed(foot + 14 + 18 * row)})`}>
          {series[group].mark === 'bar' && <rect x="4" y="-5" width="12" height="10" fill={colourOf(group)} />}
          {series[group].mark === 'line' && <path d="M0,0h20" {...strokeOf(group)} />}
          {series[group].mark === 'dot' && <Markers group={group} places={[[10, 0]]} radius={4} />}
          <text x="25" y="4">
            {text}
          </text>
        </g>
      ))}
      {cells.length > 0 && (
        <g transform={`translate(${width - 190},${fixed(keysEnd + 12)})`}>
          <text
            x="-6"
            y="9"
            text-anchor="end"
          >{`${withUnit(chart.colour ?? { label: '' })}: ${formatNumber(range[0])}`}</text>
          {Array.from({ length: 24 }, (_, i) => (
            <rect key={i} x={5 * i} width="5.5" height="10" fill={rampColour('sequential', i / 23)} />
          ))}
          <text x="126" y="9">
            {formatNumber(range[1])}
          </text>
        </g>
      )}
    </svg>
  );
}

function layOutKeys(series: Series[], width: number): { group: number; text: string; at: number; row: number }[] {
  let at = 0;
  let row = 0;
  return series.flatMap(({ label, mark, second }, group) => {
    if (series.length < 2 || mark === 'cell') return [];
    const text = second ? `${label} (right axis)` : label;
    const room = 38 + LETTER * text.length;
    if (at > 0 && at + room > width) [at, row] = [0, row + 1];
    at += room;
    return [{ group, text, at: at - room, row }];
  });
}

const strokeOf = (group: number, thin = false) => ({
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

const hasInterval = ({ low, high }: ChartPoint): boolean => known(low) && known(high);

function whiskers(points: ChartPoint[], { x, y }: Frame, shift = 0): string {
  return points
    .filter(hasInterval)
    .map((point) => `M${fixed(x(point.x) + shift - 3)},${y(point.low ?? 0)}h6h-3V${y(point.high ?? 0)}h-3h6`)
    .join('');
}

/** Dots, or a line that breaks at gaps, with its interval as a band. */
function Trace({ series: { mark, points }, group, frame }: { series: Series; group: number; frame: Frame }): VNode {
  const { x, y } = frame;
  const line = mark === 'line';
  const path = (run: ChartPoint[], key: 'y' | 'low' | 'high'): string =>
    run.map((point) => `${x(point.x)},${y(point[key] ?? 0)}`).join(' ');
  const runs = stretches(points, (point) => known(point.y));
  const bands = stretches(points, hasInterval);
  const alone = (list: ChartPoint[][]): ChartPoint[] => list.filter(({ length }) => !line || length === 1).flat();
  const dotted = points.length <= 36 && points.length > 2 ? runs.flat() : alone(runs);
  return (
    <g>
      {line && (
        <>
          <path
            d={bands.map((run) => `M${path(run, 'low')} ${path(run.toReversed(), 'high')}z`).join('')}
            fill={colourOf(group)}
            opacity="0.16"
          />
          <path d={runs.map((run) => `M${path(run, 'y')}`).join('')} {...strokeOf(group, points.length > 150)} />
        </>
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

function Bars(props: { points: ChartPoint[]; group: number; frame: Frame; slot: [number, number] }): VNode {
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

function Cells({ points, frame, range }: { points: ChartPoint[]; frame: Frame; range: [number, number] }): VNode {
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
