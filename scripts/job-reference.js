// The text of docs/job.md, from the job's JSON Schema.

const OPENING = `# Job reference

<!-- Written by "npm run generate" from the job's schema. Edit the descriptions there. -->

A job is one JSON file. The command line, the [library](library.md), the web app and AWS all take the same one.

\`\`\`json
{ "dem": "dem.tif", "depressions": { "minSize": 50 }, "dams": { "density": 5 }, "ponds": {} }
\`\`\`

- A product's section turns it on, and brings in the products that it needs. \`{}\` takes every default.
- A *file* is a path relative to the job file, an \`s3://\` location or an \`https://\` URL.
- An unknown key is an error that suggests the nearest one. \`hydrotile validate job.json\` checks a job without running it.
- \`hydrotile schema\` prints these keys as JSON Schema, from which editors offer them.
- Later releases keep every key and its meaning. A job of a later \`version\` than the release knows is refused.`;

/** Keys that mean the same in each section that has them, and are listed once. */
const TABLE_KEYS = ['layer', 'sheet', 'encoding', 'decimalMark', 'dateOrder', 'swapCoordinates'];
const PAGES = { fill: 'depressions', mounts: 'depressions', region: 'dem', filter: 'dem' };
const NOUNS = { string: 'text', integer: 'whole number', number: 'number', boolean: 'true or false', object: 'object' };
const FORMATS = { 'input-path': 'file', date: 'date' };

const code = (value) => `\`${JSON.stringify(value)}\``;

/** A bound near the ends of a 32-bit integer is the type's own, and tells a reader nothing. */
function range({ minimum, exclusiveMinimum, maximum, exclusiveMaximum }) {
  return Object.entries({ '≥': minimum, '>': exclusiveMinimum, '≤': maximum, '<': exclusiveMaximum })
    .filter(([, bound]) => Math.abs(bound) < 2 ** 31 - 1)
    .map(([sign, bound]) => ` ${sign} ${bound}`)
    .join(',');
}

function accepts(schema) {
  const { anyOf, type, items, minItems, maxItems } = schema;
  if (anyOf) return anyOf.map(accepts).join('; ');
  if (schema.enum || 'const' in schema) return (schema.enum ?? [schema.const]).map(code).join(', ');
  if (type === 'array') return `list${minItems && minItems === maxItems ? ` of ${minItems}` : ''} (${accepts(items)})`;
  const noun = FORMATS[schema.format] ?? NOUNS[type];
  if (!noun) throw new Error(`docs/job.md has no words for ${JSON.stringify(schema)}`);
  return noun + range(schema);
}

/** One row a key, followed by those of any object under it. */
function rows(entries, required = [], prefix = '') {
  return entries.flatMap(([key, schema]) => {
    if (!schema.description) throw new Error(`the job key ${prefix}${key} has no description`);
    const fallback = required.includes(key) ? 'required' : 'default' in schema ? code(schema.default) : '';
    const cells = [`\`${prefix}${key}\``, accepts(schema), fallback, schema.description.replaceAll('|', '\\|')];
    return [
      `| ${cells.join(' | ')} |`,
      ...rows(Object.entries(schema.properties ?? {}), schema.required, `${prefix}${key}.`),
    ];
  });
}

const table = (entries, required) =>
  ['| Key | Takes | Default | Meaning |', '|---|---|---|---|', ...rows(entries, required)].join('\n');

function section([name, { description, properties = {}, required }]) {
  const own = Object.entries(properties).filter(([key]) => !TABLE_KEYS.includes(key));
  const shared = TABLE_KEYS.filter((key) => key in properties).map((key) => `\`${key}\``);
  const page = PAGES[name] ?? name;
  return [
    `## ${name}`,
    `${description}. See [${page}](products/${page}.md).`,
    own.length > 0 ? table(own, required) : 'It takes no keys.',
    shared.length > 0 ? `Also, for [reading files](#reading-files): ${shared.join(', ')}.` : [],
  ].flat();
}

export function jobReference({ properties }) {
  const entries = Object.entries(properties);
  const sections = entries.filter(([, { type }]) => type === 'object');
  const shared = TABLE_KEYS.map((key) => [key, sections.map(([, each]) => each.properties?.[key]).find(Boolean)]);
  const parts = [
    OPENING,
    `Sections: ${sections.map(([name]) => `[${name}](#${name})`).join(', ')}.`,
    '## Top level',
    table(entries.filter((entry) => !sections.includes(entry))),
    ...sections.flatMap(section),
    '## Reading files',
    'These settle what a [table or vector file](tables-and-vectors.md) leaves open. An error says when one is needed.',
    table(shared),
  ];
  return `${parts.join('\n\n')}\n`;
}
