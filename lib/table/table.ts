import { InputError, listSome } from '../base/errors.js';
import type { Geometry } from '../vector/geometry.js';
import { Column, type ColumnSetting, quote } from './column.js';
import { dateOrders, decimalMarks } from './conventions.js';
import { columnFinder, findHeader, headerNames } from './header.js';
import type { Aliases, TableOptions } from './options.js';
import { type Cell, isBlank, type RawRow, type Sheet, sampleRows } from './sheet.js';

const SAMPLE_ROWS = 2000;

/** One row. It may be kept. An absent column (undefined) reads as a missing value. */
export class Row {
  constructor(
    private readonly sheet: Sheet,
    /** As the file has them, unparsed; there may be fewer than the header has. */
    readonly cells: readonly Cell[],
    /** Its line, worksheet row or feature number, from 1. */
    readonly line: number,
    /** In a vector file. */
    readonly geometry?: Geometry | null,
  ) {}

  /** Trimmed, with leading zeros kept. Empty if missing. */
  text(column: Column | undefined): string {
    return column ? column.readText(this.cells[column.index] ?? '') : '';
  }

  /** NaN if missing (empty, NA, null and the like). Anything else that is not a number is an error. */
  number(column: Column | undefined): number {
    return column ? column.readNumber(this.cells[column.index] ?? '', this) : Number.NaN;
  }

  /** Like `number`, and also reads `121.25 W` and `38° 30' 15" N`. */
  degrees(column: Column): number {
    return column.readDegrees(this.cells[column.index] ?? '', this);
  }

  /** Milliseconds since 1970, with the clock time as written taken as UTC. NaN if missing. */
  date(column: Column | undefined): number {
    return column ? column.readDate(this.cells[column.index] ?? '', this) : Number.NaN;
  }

  /** "wells.csv, line 12", for messages. */
  get place(): string {
    return `${this.sheet.name}, ${this.sheet.counts} ${this.line}`;
  }

  /** Throws an InputError that names the file, the line and the column. */
  fail(cause: string, column?: Column): never {
    throw new InputError(`${this.place}${column ? `, column ${quote(column.name)}` : ''}: ${cause}`);
  }
}

/** A header, and rows that are streamed from the file on each pass. */
export class Table {
  /** In file order. A column with no header has an empty name. */
  readonly columns: readonly Column[];
  private readonly finder: (aliases: Aliases) => number[];

  private constructor(
    readonly sheet: Sheet,
    private readonly header: RawRow,
    setting: ColumnSetting,
  ) {
    const names = headerNames(header.cells);
    this.columns = names.map((name, index) => new Column(name, index, setting));
    this.finder = columnFinder(names);
  }

  static async of(sheet: Sheet, options: TableOptions, warn: (message: string) => void): Promise<Table> {
    const { rows, whole } = await sampleRows(sheet, SAMPLE_ROWS);
    const at = sheet.header ? -1 : findHeader(rows, options.expect ?? []).index;
    const header = sheet.header ? { cells: sheet.header, line: 0 } : rows[at];
    if (!header) throw new InputError(`${sheet.name}: the table is empty`);
    const [marks, orders] = [decimalMarks(), dateOrders()];
    const body = rows.slice(at + 1);
    const needed = [options.decimalMark ? [] : [marks], options.dateOrder ? [] : [orders]].flat();
    for (const evidence of needed)
      for (let column = 0; column < header.cells.length; column++) evidence.add(body, column);
    // Where the first rows leave a convention open, read on until a cell settles it.
    const unsettled = () => needed.filter((evidence) => evidence.proven().length === 0 && evidence.open().length > 0);
    if (!whole && unsettled().length > 0) {
      for await (const batch of sheet.batches()) {
        const below = batch.filter(({ line }) => line > header.line);
        for (const evidence of unsettled()) for (const column of evidence.open()) evidence.add(below, column);
        if (unsettled().length === 0) break;
      }
    }
    return new Table(sheet, header, { sheet, options, marks, orders, warn });
  }

  /** The file, for messages. */
  get name(): string {
    return this.sheet.name;
  }

  /** The column with the first of these names that is present, or undefined. */
  find(aliases: Aliases): Column | undefined {
    const found = this.finder(aliases).map((index) => this.columns[index]);
    if (found.length < 2) return found[0];
    const both = found.map(({ name, index }) => `${index + 1} (${quote(name)})`);
    throw new InputError(`${this.name}: columns ${listSome(both)} have the same name; rename all but one`);
  }

  /** Like `find`, but a missing column is an error that lists those that were found. */
  column(aliases: Aliases): Column {
    const [first, ...others] = [aliases].flat().map(quote);
    return this.find(aliases) ?? this.lacks(`column ${first}${others.length > 0 ? ` (or ${others.join(', ')})` : ''}`);
  }

  /** Throws an InputError that says the table has no `what`, and which columns it has. */
  lacks(what: string): never {
    const names = this.columns.filter(({ name }) => name !== '').map(({ name }) => quote(name));
    throw new InputError(`${this.name}: there is no ${what}. The columns found are: ${listSome(names, 40) || 'none'}`);
  }

  /** Calls `visit` for each row under the header. This is the quick way through a large file. */
  async each(visit: (row: Row) => void): Promise<void> {
    for await (const batch of this.sheet.batches()) {
      for (const raw of batch) if (this.holdsData(raw)) visit(new Row(this.sheet, raw.cells, raw.line, raw.geometry));
    }
  }

  /** Every row, in memory. */
  async all(): Promise<Row[]> {
    const rows: Row[] = [];
    await this.each((row) => rows.push(row));
    return rows;
  }

  private holdsData({ cells, line }: RawRow): boolean {
    const { header, columns, sheet } = this;
    if (sheet.header) return true;
    if (line <= header.line) return false;
    // Files that were joined end to end repeat their header.
    const last = columns.length - 1;
    if (cells[last] === header.cells[last] && headerNames(cells).every((name, i) => name === columns[i]?.name))
      return false;
    if (sheet.delimiter && cells.length > header.cells.length && !cells.slice(header.cells.length).every(isBlank)) {
      const hint = sheet.delimiter === ',' ? '; a cell that holds a comma must be in quotation marks' : '';
      new Row(sheet, cells, line).fail(`found ${cells.length} cells under a header of ${header.cells.length}${hint}`);
    }
    return true;
  }
}
