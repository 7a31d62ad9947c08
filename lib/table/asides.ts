/** Rows that people put in a table but that are not data: units under the header, and totals or notes at the foot. */
import { FOOT_M, US_FOOT_M } from '../raster/projection/definition.js';
import { type Cell, isBlank } from './sheet.js';

const LENGTHS: [spelling: RegExp, metres: number][] = [
  [/^(m|met(er|re)s?|m?(asl|amsl|bgs|bgl))$/, 1],
  [/^(ft|feet|foot|ftbgs)$/, FOOT_M],
  [/^(us-?ft|ft-?us)$/, US_FOOT_M],
  [/^(cm|centimet(er|re)s?)$/, 0.01],
  [/^(mm|millimet(er|re)s?)$/, 0.001],
  [/^(km|kilomet(er|re)s?)$/, 1000],
  [/^(in|inch|inches)$/, 0.0254],
];
const OTHER_UNIT = /^(%|°[nsew]?|deg(rees?)?(_?[a-z]{1,5})?|dd|[a-z]{1,3}\/[a-z]{1,5})$/;
/** What stands in a row of units for a column that has none. The last form is a width and type in the USGS's RDB files. */
const NO_UNIT = /^(|[-–—]+|n\/a|utc|date|text|units?:?|[ymd/.-]{5,10}|\d+[sdn])$/i;

/** Metres in the length unit that text such as "ft", "feet NAVD88" or "in m" names; undefined for anything else. */
export function metresIn(unit: string): number | undefined {
  const [word] = unit
    .toLowerCase()
    .replace(/^in (?=\w)/, '')
    .split(/[\s,.]/);
  return LENGTHS.find(([spelling]) => spelling.test(word))?.[1];
}

/** The unit of each column, if the row holds nothing but units. */
export function readUnits(cells: readonly Cell[]): string[] | undefined {
  const units = cells.map((cell) => String(cell).trim());
  const isUnit = (text: string): boolean =>
    NO_UNIT.test(text) ||
    /^[([]\D.*[)\]]$/.test(text) ||
    metresIn(text) !== undefined ||
    OTHER_UNIT.test(text.toLowerCase());
  if (!units.every(isUnit)) return undefined;
  return units.map((unit) => unit.replace(/^[([]|[)\]]$/g, '')).map((unit) => (NO_UNIT.test(unit) ? '' : unit));
}

/** "# Checked in May", wherever it stands. An id such as "#12" is not a comment. */
export function isComment([first]: readonly Cell[]): boolean {
  return typeof first === 'string' && first.charCodeAt(0) === 35 && /^#(#|\s\s*\D|\s*$)/.test(first);
}

/** A row that is not data if only such rows follow it: a total, or one cell of prose in a table of several columns. */
export function mayBeFooter(cells: readonly Cell[], width: number): boolean {
  let at = 0;
  while (cells[at] === '') at++;
  const first = cells[at];
  if (typeof first !== 'string' || (first.charCodeAt(0) >= 48 && first.charCodeAt(0) <= 57)) return false;
  if (/^\s*((grand |sub)?totals?|sum|average|mean)\s?:?\s*$/i.test(first)) return true;
  for (let i = cells.length - 1; i > at; i--) if (!isBlank(cells[i])) return false;
  return width > 1 && /^[`*(]|:|\S \S+ \S/.test(first.slice(0, 200));
}
