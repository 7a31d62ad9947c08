import { z } from 'zod';
import type { Job } from './step.js';

/** A top-level key of the job, and its schema. */
export class Section<Name extends string = string, Schema extends z.ZodType = z.ZodType> {
  constructor(
    readonly name: Name,
    readonly schema: Schema,
  ) {}

  /** The value in a checked job, or undefined if the job leaves the key out. */
  find(job: Job): z.output<Schema> | undefined {
    return job[this.name] as z.output<Schema> | undefined;
  }

  /** The value in a job that is known to have it, such as a running product's own options. */
  of(job: Job): z.output<Schema> {
    const value = this.find(job);
    if (value === undefined) throw new Error(`the job has no "${this.name}"`);
    return value;
  }
}

/** Marks the schemas of job values that name an input. */
export const INPUT_FORMAT = 'input-path';

/**
 * A job value that names an input: a path relative to the job file, or an `s3://` or `https://` URL.
 * These are made absolute before a run, checked by `validate` and uploaded by `submit`.
 * In a union, put keywords before it.
 */
export function inputPath(description: string): z.ZodString {
  return z.string().min(1).meta({ description, format: INPUT_FORMAT });
}
