/** Walks a job beside its schema. */
import { z } from 'zod';
import { INPUT_FORMAT } from '../engine/section.js';

/** The schemas that a value may have, once optionals, defaults and unions are opened. */
function branches(schema: z.core.$ZodType): z.ZodType[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(branches);
  if (schema instanceof z.ZodPipe) return branches(schema.in);
  const { innerType } = schema._zod.def as { innerType?: z.core.$ZodType };
  return innerType ? branches(innerType) : [schema as z.ZodType];
}

function childSchema(schema: z.ZodType, key: PropertyKey): z.core.$ZodType | undefined {
  if (schema instanceof z.ZodObject) return Object.hasOwn(schema.shape, key) ? schema.shape[key as string] : undefined;
  if (schema instanceof z.ZodArray) return schema.element;
  if (schema instanceof z.ZodRecord) return schema.valueType;
  return undefined;
}

/** The keys that the object at `path` may have. */
export function knownKeys(schema: z.core.$ZodType, path: readonly PropertyKey[]): string[] {
  return branches(schema).flatMap((branch) => {
    if (path.length === 0) return branch instanceof z.ZodObject ? Object.keys(branch.shape) : [];
    const child = childSchema(branch, path[0]);
    return child ? knownKeys(child, path.slice(1)) : [];
  });
}

/** A copy of a valid value in which `change` has replaced each input path. It is also given the path's dotted key. */
export function mapInputPaths(
  schema: z.core.$ZodType,
  value: unknown,
  change: (location: string, key: string) => string,
  path: string[] = [],
): unknown {
  const choices = branches(schema);
  const branch = choices.length === 1 ? choices[0] : choices.find((choice) => choice.safeParse(value).success);
  if (typeof value === 'string') return branch?.meta()?.format === INPUT_FORMAT ? change(value, path.join('.')) : value;
  if (!branch || typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, item]) => {
    const child = childSchema(branch, key);
    return [key, child ? mapInputPaths(child, item, change, [...path, key]) : item];
  });
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}
