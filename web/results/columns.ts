/** How the columns of result tables are shown. */
import { formatCell } from '../../lib/report/view/figures.js';

/** `surface` and `wells` keep their input's units, which are not known here. */
const IN_METRES = /^(depressions|mounts|dams|ponds|groundwater|impacts|layers)\//;
const UNITS: [RegExp, string][] = [
  [/^(zone_)?area(_(lo|mid|hi))?$/, 'm²'],
  [/^(volume|vol_(lo|mid|hi)|(\w+_)?storage)$/, 'm³'],
  [/_(elev|depth|height|axis|distance)$|^((ht|depth|elev)_\w+|perimeter|moved|length|targ_thick)$/i, 'm'],
  [/^orientation$/, '°'],
];
/** Names and codes, which may look like numbers. */
const TEXT = /(^|_)(id|ids|code|number|name|mukey)$/i;

export function unitOf(table: string, column: string): string | undefined {
  return IN_METRES.test(table) ? UNITS.find(([pattern]) => pattern.test(column))?.[1] : undefined;
}

export const numberOf = (text: string | undefined): number => (text?.trim() ? Number(text) : Number.NaN);

export function cellText(column: string, text: string): string {
  if (/^(capped|dropped)$/.test(column)) return { 0: 'no', 1: 'yes' }[text] ?? text;
  return TEXT.test(column) || Number.isNaN(numberOf(text)) ? text : formatCell(Number(text), column, 4);
}
