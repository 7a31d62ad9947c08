/** The totals and short tables of a product's summary. */
import type { VNode } from 'preact';
import type { TableView, Total } from '../../engine/summary.js';
import { extent, formatNumber, withUnit } from './numbers.js';

export function Totals({ totals }: { totals: Total[] }): VNode | null {
  if (totals.length === 0) return null;
  return (
    <dl class="totals">
      {totals.map(({ key, label, value, unit }) => (
        <div key={key}>
          <dt>{label}</dt>
          <dd>
            {formatNumber(value)} <small>{unit}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}

/** Digits without grouping or rounding, for ids, years and degrees. */
const LITERAL = /(^|[\s_])(id|year|mukey|longitude|latitude)$|^(dam|region|depression|mount|reach|material)$/i;

export function formatCell(value: string | number | null, column: string): string {
  if (typeof value === 'string') return value;
  return LITERAL.test(column) && Number.isFinite(value) ? String(Number(value?.toFixed(5))) : formatNumber(value, 4);
}

/** Gives a column's numbers one count of decimals, so that they line up, unless a small one would vanish. */
function columnFormat(values: (string | number | null)[], label: string): (value: string | number | null) => string {
  const numbers = values.filter((value): value is number => Number.isFinite(value) && value !== 0);
  const [least, most] = extent(numbers.map(Math.abs));
  const decimals = 2 - Math.floor(Math.log10(most));
  const even = decimals > 0 && decimals <= 4 && least >= 10 ** -decimals && !numbers.every(Number.isInteger);
  return (value) => {
    if (typeof value !== 'number' || !Number.isFinite(value) || LITERAL.test(label)) return formatCell(value, label);
    return even ? value.toFixed(decimals).replace('-', '−') : formatNumber(value);
  };
}

export function ShortTable({ table: { title, columns, rows } }: { table: TableView }): VNode {
  const formats = columns.map(({ label }, i) =>
    columnFormat(
      rows.map((row) => row[i]),
      label,
    ),
  );
  const kind = (column: number): string | undefined =>
    column > 0 && rows.some((row) => typeof row[column] === 'number') ? 'number' : undefined;
  return (
    <figure class="scroll">
      <figcaption>{title}</figcaption>
      <table>
        <thead>
          <tr>
            {columns.map((column, i) => (
              <th key={i} scope="col" class={kind(i)}>
                {withUnit(column)}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, r) => (
            <tr key={r}>
              {row.map((value, i) => (
                <td key={i} class={kind(i)}>
                  {formats[i]?.(value)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </figure>
  );
}
