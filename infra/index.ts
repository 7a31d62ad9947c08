export { Hydrotile } from './hydrotile.js';
export type { HydrotileProps } from './props.js';
