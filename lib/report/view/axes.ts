/** Places a chart's values along its axes. */
import { DAY_MS } from '../../base/days.js';
import type { Chart, Series } from '../../engine/summary.js';
import { extent, formatNumber, formatTick, roundTicks } from './numbers.js';

export interface AxisScale<T> {
  /** From 0 at the start of the axis to 1 at its end. */
  at(value: T): number;
  ticks: { at: number; text: string }[];
}

export interface XScale extends AxisScale<number | string> {
  /** The least gap between two values, on the same 0 to 1 scale: the room for a bar or a cell. */
  band: number;
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

function labelled(ticks: number[]): string[] {
  const short = Math.abs(ticks[1] - ticks[0]) >= 1000 && ticks.some((tick) => Math.abs(tick) >= 1e5);
  return ticks.map((tick) => (short ? formatTick(tick) : formatNumber(tick, 6)));
}

export function yScale(series: Series[]): AxisScale<number> {
  const values = series.flatMap(({ mark, points }) => [
    ...points.flatMap(({ y, low, high }) => [y, low, high]),
    mark === 'bar' ? 0 : undefined,
  ]);
  const rounded = roundTicks(...extent(values), 5);
  const counts = series.every(({ mark, points }) => mark === 'bar' && points.every(({ y }) => Number.isInteger(y)));
  const [low, high] = extent(rounded);
  const ticks = counts ? rounded.filter(Number.isInteger) : rounded;
  const at = (value: number): number => (value - low) / (high - low);
  return { at, ticks: labelled(ticks).map((text, i) => ({ at: at(ticks[i]), text })) };
}

/** @param most How many labels there is room for. */
export function xScale({ x, series }: Chart, most: number): XScale {
  const all = series.flatMap(({ points }) => points.map((point) => point.x));
  if (x.scale === 'category') {
    const places = new Map([...new Set(all.map(String))].map((name, i) => [name, i]));
    const at = (value: number | string): number => ((places.get(String(value)) ?? 0) + 0.5) / places.size;
    return { at, band: 1 / places.size, ticks: [...places.keys()].map((text) => ({ at: at(text), text })) };
  }
  const numberOf = (value: number | string): number =>
    x.scale === 'date' ? new Date(value).getTime() : value === null ? Number.NaN : Number(value);
  const sorted = [...new Set(all.map(numberOf))].filter(Number.isFinite).sort((a, b) => a - b);
  const [first, last] = extent(sorted);
  const lone = x.scale === 'date' ? 30 * DAY_MS : Math.abs(first) / 10 || 1;
  const gap = extent(sorted.slice(1).map((value, i) => value - sorted[i]))[0] || lone;
  const wide = series.some(({ mark }) => mark === 'bar' || mark === 'cell');
  const margin = wide || first === last ? gap / 2 : (last - first) / 40;
  const [low, high] = [first - margin, last + margin];
  const place = (value: number): number => (value - low) / (high - low);
  const ticks = x.scale === 'date' ? dateTicks(low, high, most) : numberTicks(low, high, most);
  return {
    at: (value) => place(numberOf(value)),
    band: gap / (high - low),
    ticks: ticks
      .filter(([value]) => value >= low && value <= high)
      .map(([value, text]) => ({ at: place(value), text })),
  };
}

function numberTicks(low: number, high: number, most: number): [number, string][] {
  const ticks = roundTicks(low, high, most);
  return labelled(ticks).map((text, i) => [ticks[i], text]);
}

/** Ticks on days, months or years, in UTC. */
function dateTicks(low: number, high: number, most: number): [number, string][] {
  const days = (high - low) / DAY_MS;
  if (days < 62) {
    const step = Math.ceil(days / most);
    return Array.from({ length: most + 1 }, (_, i) => {
      const date = new Date((Math.ceil(low / DAY_MS) + i * step) * DAY_MS);
      return [date.getTime(), `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`];
    });
  }
  const step = [1, 2, 3, 6, 12, 24, 60, 120, 240].find((months) => days / 30.4 / months <= most) ?? 1200;
  const start = new Date(low);
  const first = Math.ceil((start.getUTCFullYear() * 12 + start.getUTCMonth()) / step) * step;
  return Array.from({ length: most + 2 }, (_, i) => {
    const year = Math.floor((first + i * step) / 12);
    const month = (first + i * step) % 12;
    return [Date.UTC(year, month), step >= 12 ? String(year) : `${MONTHS[month]} ${year}`];
  });
}
