/** Measurements as they stream in, at 28 bytes each, and the cleaned series of each site. */
import { InputError } from '../../base/errors.js';
import { type LevelSeries, smoothLevels } from './series.js';

const MOST_READINGS = 30_000_000;
const CHUNK_BITS = 16;
const CHUNK = 1 << CHUNK_BITS;

/** Tells apart rows of one site with the same time and level. */
function hashCells(cells: readonly unknown[]): number {
  let end = cells.length;
  while (cells[end - 1] === '') end--;
  let hash = 0;
  for (let k = 0; k < end; k++) {
    const text = `${cells[k]}`;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) + 1;
  }
  return hash | 0;
}

export class Readings {
  count = 0;
  /** How many of them `seriesOf` has found to repeat an earlier row. */
  repeats = 0;
  /** For each reading: its time and level; then its hash, its line, and the site's reading before it (or −1). */
  private readonly chunks: { reals: Float64Array; integers: Int32Array }[] = [];
  private readonly latest: number[] = [];

  /** @param cells The whole row, by which exact repeats are known. */
  add(site: number, time: number, level: number, cells: readonly unknown[], line = 0): void {
    if (this.count === MOST_READINGS) {
      throw new InputError('wells: more than 30 million measurements, which is the limit; name fewer "sites"');
    }
    const at = this.count % CHUNK;
    if (at === 0) this.chunks.push({ reals: new Float64Array(2 * CHUNK), integers: new Int32Array(3 * CHUNK) });
    const { reals, integers } = this.chunks[this.count >> CHUNK_BITS];
    reals[2 * at] = time;
    reals[2 * at + 1] = level;
    integers[3 * at] = hashCells(cells);
    integers[3 * at + 1] = line;
    integers[3 * at + 2] = this.latest[site] ?? -1;
    this.latest[site] = this.count++;
  }

  /** Drops exact repeats, sorts by time keeping the file's order among equals, and smooths. */
  seriesOf(site: number, window: number, onRepeat?: (line: number) => void): LevelSeries {
    const rows: { time: number; level: number; hash: number; line: number }[] = [];
    for (let reading = this.latest[site] ?? -1; reading >= 0; ) {
      const { reals, integers } = this.chunks[reading >> CHUNK_BITS];
      const at = reading % CHUNK;
      rows.push({ time: reals[2 * at], level: reals[2 * at + 1], hash: integers[3 * at], line: integers[3 * at + 1] });
      reading = integers[3 * at + 2];
    }
    rows.reverse().sort((a, b) => a.time - b.time);
    const seen = new Set<string>();
    const kept = rows.filter(({ time, level, hash, line }, i) => {
      if (time !== rows[i - 1]?.time) {
        if (time !== rows[i + 1]?.time) return true;
        seen.clear();
      }
      const known = seen.size;
      if (seen.add(`${level} ${hash}`).size > known) return true;
      this.repeats++;
      onRepeat?.(line);
      return false;
    });
    const levels = smoothLevels(new Float64Array(kept.map(({ level }) => level)), window);
    return { levels, times: new Float64Array(kept.slice(kept.length - levels.length).map(({ time }) => time)) };
  }
}
