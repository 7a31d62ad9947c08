import type { Table } from './table.js';

const LINES_SHOWN = 10;

interface Listener {
  warn(message: string): void;
}

/** Counts a table's rows that share one fault, so that one warning can give their number and their lines. */
export class RowTally {
  count = 0;
  private readonly lines: number[] = [];

  constructor(private readonly table: Table) {}

  add({ line }: { line: number }): void {
    if (this.count++ < LINES_SHOWN) this.lines.push(line);
  }

  /** @param outcome Completes "3 rows were …". */
  report(context: Listener, outcome: string): void {
    if (this.count === 0) return;
    const { name, sheet } = this.table;
    const [rows, place] =
      this.count === 1 ? ['1 row was', sheet.counts] : [`${this.count} rows were`, `${sheet.counts}s`];
    const more = this.count > LINES_SHOWN ? ` and ${this.count - LINES_SHOWN} more` : '';
    context.warn(`${name}: ${rows} ${outcome} (${place} ${this.lines.toSorted((a, b) => a - b).join(', ')}${more}).`);
  }
}

const FILL_VALUES = [-9999, -99999, -999999, -32768];

/** Watches for numbers that usually stand for a missing value. They may be real, so they are used all the same. */
export class FillTally extends RowTally {
  check(value: number, row: { line: number }): void {
    if (value < -9000 && FILL_VALUES.includes(value)) this.add(row);
  }

  override report(context: Listener): void {
    super.report(context, 'used with a value such as -9999; if that means "missing", empty the cell');
  }
}
