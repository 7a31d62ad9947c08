export { InputError, ServiceError } from './base/errors.js';
export type { Manifest } from './engine/manifest.js';
export type { JobInput as Job } from './job/schema.js';
export { type RunOptions, run, validate } from './local/run.js';
export type { Progress } from './local/runner.js';
