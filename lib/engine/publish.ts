/** How products write their tables and vector layers. */
import { encodeCsv, type Rows } from '../table/write.js';
import type { Context } from './step.js';

/** Streams rows into a CSV among the results, such as `ponds/ponds.csv`. */
export function publishTable(
  context: Pick<Context, 'results'>,
  name: string,
  columns: readonly string[],
  rows: Rows,
): Promise<void> {
  return context.results.join(name, encodeCsv(columns, rows));
}
