/** The totals and short tables of a product's summary. */
import type { VNode } from 'preact';
import type { TableView, Total } from '../../engine/summary.js';
import { formatNumber, withUnit } from './numbers.js';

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

export function formatCell(value: string | number | null, column: string, digits = 3): string {
  if (typeof value === 'string') return value;
  return LITERAL.test(column) && Number.isFinite(value)
    ? String(Number(value?.toFixed(5)))
    : formatNumber(value, digits);
}

export function ShortTable({ table: { title, columns, rows } }: { table: TableView }): VNode {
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
                  {formatCell(value, columns[i]?.label ?? '')}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </figure>
  );
}
