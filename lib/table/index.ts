export type { Aliases } from '../files/names.js';
export type { Column } from './column.js';
export { formatDate } from './dates.js';
export { openTable } from './open.js';
export { dateKeys, positionKeys, type TableOptions, tableKeys } from './options.js';
export { findLocator, POSITION_COLUMNS, type PointOptions, type Points, readPoints } from './points.js';
export { FillTally, RowTally } from './row-tally.js';
export type { Row, Table } from './table.js';
