import { csvParseRows } from 'd3-dsv';
import { extent } from '../../lib/report/view/numbers.js';
import { numberOf } from '../results/columns.js';

/** About 1.7 km: room for the controls and their zones. */
const MARGIN_DEGREES = 0.015;

function positionsIn(text: string): number[][] {
  if (text.trimStart().startsWith('{')) {
    const features: { geometry?: { coordinates?: number[] } }[] = JSON.parse(text).features;
    return features.map(({ geometry }) => geometry?.coordinates ?? []);
  }
  const [header, ...rows] = csvParseRows(text);
  const columns = [/^(lon|long|lng|longitude)$/i, /^(lat|latitude)$/i].map((name) =>
    header.findIndex((each) => name.test(each.trim())),
  );
  return rows.map((row) => columns.map((column) => numberOf(row[column])));
}

/** A box to offer as the region. Undefined unless the file is plain CSV or GeoJSON in degrees. */
export async function boxAround(file: File): Promise<string | undefined> {
  if (!/\.(csv|geojson|json)$/i.test(file.name)) return undefined;
  const positions = positionsIn(await file.text()).filter(([x, y]) => Math.abs(x) <= 180 && Math.abs(y) < 85);
  if (positions.length === 0) return undefined;
  const [west, east] = extent(positions.map(([x]) => x));
  const [south, north] = extent(positions.map(([, y]) => y));
  const across = MARGIN_DEGREES / Math.cos((north * Math.PI) / 180);
  const box = [west - across, south - MARGIN_DEGREES, east + across, north + MARGIN_DEGREES];
  return box.map((degrees) => degrees.toFixed(4)).join(', ');
}
