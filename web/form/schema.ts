/** Between a job and what is typed in its form. The form keeps text alone, so a mistake is never lost or changed. */

/** The part of JSON Schema that the job's uses. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  format?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema | Schema[];
}

/** Text by dotted key. */
export type Values = Record<string, string>;

/** Between the paths of a list, which may hold commas. */
export const PATH_SEPARATOR = ' | ';
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

function branches(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(branches) ?? [schema];
}

export const allows = (schema: Schema, ...types: string[]): boolean =>
  branches(schema).some(({ type = [] }) => [type].flat().some((each) => types.includes(each)));

export const takesPath = (schema: Schema): boolean => branches(schema).some(({ format }) => format === 'input-path');

export const keywordsOf = (schema: Schema): string[] => [
  ...new Set(
    branches(schema)
      .flatMap((branch) => branch.enum ?? branch.const ?? [])
      .map(String),
  ),
];

export const onlyKeywords = (schema: Schema): boolean =>
  branches(schema).every((branch) => branch.enum ?? branch.const);

/** What the items may be, if the value may be a list. */
export function itemsOf(schema: Schema): Schema | undefined {
  const anyOf = branches(schema).flatMap(({ items }) => items ?? []);
  return anyOf.length > 0 ? { anyOf } : undefined;
}

/** The keys of an object, or of all the objects in a union. Undefined for any other value. */
export function childrenOf(schema: Schema): Record<string, Schema> | undefined {
  const all = branches(schema);
  if (!all.every(({ properties }) => properties)) return undefined;
  const children: Record<string, Schema> = {};
  for (const [key, child] of all.flatMap(({ properties = {} }) => Object.entries(properties))) {
    const { description = child.description, default: usual } = children[key] ?? {};
    children[key] = key in children ? { description, default: usual, anyOf: [children[key], child] } : child;
  }
  return children;
}

/** Text that fits nothing stays text, for the server to explain. */
function parse(schema: Schema, text: string): unknown {
  const items = itemsOf(schema);
  if (allows(schema, 'number', 'integer') && NUMBER.test(text)) return Number(text);
  if (allows(schema, 'boolean') && (text === 'true' || text === 'false')) return text === 'true';
  if (keywordsOf(schema).includes(text)) return text;
  if (allows(schema, 'object', 'array') && /^[[{]/.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }
  if (!items) return text;
  const separator = takesPath(items) ? '|' : allows(items, 'number', 'integer') ? /[,\s]/ : ',';
  const parts = text.split(separator).map((part) => part.trim());
  if (parts.length === 1 && takesPath(schema)) return text;
  return parts.filter(Boolean).map((part) => parse(items, part));
}

/** The value at `key`, or undefined if nothing was typed there. */
export function valueAt(schema: Schema, key: string, values: Values): unknown {
  const children = childrenOf(schema);
  if (!children) return values[key]?.trim() ? parse(schema, values[key].trim()) : undefined;
  const entries = Object.entries(children)
    .map(([name, child]) => [name, valueAt(child, `${key}.${name}`, values)])
    .filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function textOf(schema: Schema, value: unknown): string {
  if (value === undefined) return '';
  if (typeof value !== 'object') return String(value);
  const items = itemsOf(schema);
  if (!items || !Array.isArray(value) || value.length === 0 || value.some((item) => typeof item === 'object')) {
    return JSON.stringify(value);
  }
  return value.join(takesPath(items) ? PATH_SEPARATOR : ', ');
}

/**
 * What to type to get `value`. `locate` may replace each path.
 *
 * @throws Error at a key that the form has no field for.
 */
export function valuesOf(schema: Schema, key: string, value: unknown, locate: (path: string) => string): Values {
  const children = childrenOf(schema);
  if (!children) {
    const relocate = (item: unknown): unknown => {
      if (typeof item === 'string') return keywordsOf(schema).includes(item) ? item : locate(item);
      if (Array.isArray(item)) return item.map(relocate);
      if (typeof item !== 'object' || item === null) return item;
      return Object.fromEntries(Object.entries(item).map(([name, each]) => [name, relocate(each)]));
    };
    const holdsPaths = JSON.stringify(schema).includes('"input-path"');
    return { [key]: textOf(schema, holdsPaths ? relocate(value) : value) };
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Error(`${key || 'the job'}: expected an object in { }, found ${JSON.stringify(value)}`);
  }
  const parts = Object.entries(value).map(([name, item]) => {
    const path = key ? `${key}.${name}` : name;
    if (!Object.hasOwn(children, name)) throw new Error(`${path}: unknown key`);
    return valuesOf(children[name], path, item, locate);
  });
  return Object.assign({}, ...parts);
}
