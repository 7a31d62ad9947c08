/** Finds the header among a file's first rows, and columns in the header. */
import type { Aliases } from './options.js';
import { type Cell, isBlank, type RawRow } from './sheet.js';

/** The header must be among this many rows from the top, not counting blank ones. */
export const HEADER_ROWS = 500;

/** A name without its case, accents, spaces and punctuation. */
function plainName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** "Depth (ft)" and "Depth [ft]" are `Depth` in `ft`. */
export function splitUnit(name: string): { base: string; unit?: string } {
  const open = Math.max(name.lastIndexOf('('), name.lastIndexOf('['));
  if (open < 1 || !/[)\]]$/.test(name)) return { base: name };
  return { base: name.slice(0, open), unit: name.slice(open + 1, -1).trim() };
}

/** Looks up columns by name: as spelt, then loosely, then without a unit, then as cut short by a shapefile. */
export function columnFinder(names: readonly string[]): (aliases: Aliases) => number[] {
  const indexBy = (keyOf: (name: string) => string): Map<string, number[]> => {
    const places = new Map<string, number[]>();
    for (const [index, key] of names.map(keyOf).entries()) {
      if (key !== '' && !places.get(key)?.push(index)) places.set(key, [index]);
    }
    return places;
  };
  const [spelt, plain, bases] = [String, plainName, (name: string) => plainName(splitUnit(name).base)].map(indexBy);
  const isCut = names.every((name) => name.length <= 10);
  const tries = [
    (alias: string) => spelt.get(alias) ?? plain.get(plainName(alias)),
    (alias: string) => bases.get(plainName(alias)),
    (alias: string) => plain.get(plainName(alias.slice(0, 10)))?.filter((index) => isCut && names[index].length === 10),
  ];
  return (aliases) => {
    for (const attempt of tries) {
      for (const alias of [aliases].flat()) {
        const found = attempt(alias);
        if (found?.length) return found;
      }
    }
    return [];
  };
}

/** Text without the invisible differences that would keep two equal names from matching. */
export function tidyText(text: string): string {
  return text
    .replace(/[\ufeff\u200b]/g, '')
    .replaceAll('\u00a0', ' ')
    .normalize()
    .trim();
}

/** pandas writes the id 12 as 12.0 when its column has gaps. */
export function wholeId(text: string): string {
  return text.replace(/^(\d+)\.0+$/, '$1');
}

export function headerNames(cells: readonly Cell[]): string[] {
  const names = cells.map((cell) => wholeId(tidyText(String(cell))));
  while (names.at(-1) === '') names.pop();
  return names;
}

export function countExpected(names: readonly string[], expect: readonly Aliases[]): number {
  if (expect.length === 0) return 0;
  const find = columnFinder(names);
  return expect.filter((aliases) => find(aliases).length > 0).length;
}

const isValue = (cell: Cell): boolean => typeof cell === 'number' || /^\s*[-+]?[.,]?\d[\d\s.,:/eET+-]*$/.test(cell);
const countFilled = ({ cells }: RawRow): number => cells.filter((cell) => !isBlank(cell)).length;

/**
 * The header is the row with most of the expected names. Among equals, and where none is expected, it is the first
 * that is about as wide as the rows under it, which a title is not.
 */
export function findHeader(rows: readonly RawRow[], expect: readonly Aliases[]): { index: number; matches: number } {
  const top = rows.slice(0, HEADER_ROWS);
  const filled = top.map(countFilled);
  const lower = filled.slice(filled.length >> 1).sort((a, b) => a - b);
  const usual = lower[lower.length >> 1];
  let best = { index: 0, matches: 0, score: -1 };
  for (const [index, { cells }] of top.entries()) {
    const values = cells.filter(isValue).length;
    const matches = values === filled[index] ? 0 : countExpected(headerNames(cells), expect);
    const wide = filled[index] >= usual ? 2 : Number(filled[index] > Math.max(1, usual / 2));
    const score = 4 * matches + (values * 2 > filled[index] ? 0 : wide);
    if (score > best.score) best = { index, matches, score };
    // Rows of values have begun, so nothing further down is a header.
    if (wide === 2 && values > 0 && filled[index] > 2 && best.score >= 2 && best.matches >= Math.min(1, expect.length))
      break;
  }
  return best;
}
