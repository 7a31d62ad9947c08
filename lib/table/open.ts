import { open, readChunks } from '../base/source.js';
import { openDelimited } from './delimited.js';
import type { Reader, TableOptions } from './options.js';
import { Table } from './table.js';

/** Opens a table of any supported format. */
export async function openTable(reader: Reader, location: string, options: TableOptions = {}): Promise<Table> {
  const source = await open(reader, location);
  const sheet = await openDelimited(location, () => readChunks(source), options);
  return Table.of(sheet, options, (message) => reader.warn?.(message));
}
