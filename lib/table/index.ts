export type { Column } from './column.js';
export { formatDate } from './dates.js';
export { openTable } from './open.js';
export { type Aliases, dateKeys, positionKeys, type TableOptions, tableKeys, vectorKeys } from './options.js';
export { findLocator, POSITION_COLUMNS, type PointOptions, type Points, readPoints } from './points.js';
export type { Row, Table } from './table.js';
