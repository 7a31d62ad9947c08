import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { planJob } from '../../lib/job/plan.js';
import { jobJsonSchema } from '../../lib/job/schema.js';
import { jobReference } from '../../scripts/job-reference.js';
import { Project } from '../support/project.js';
import { interfaceNames, loadProgram } from './names.js';

const read = (path) => readFileSync(path, 'utf8');
const PAGES = [
  ...readdirSync('.'),
  ...['docs', 'examples', 'data'].flatMap((top) =>
    readdirSync(top, { recursive: true }).map((name) => join(top, name)),
  ),
].filter((path) => path.endsWith('.md'));
const FENCE = /^```(\w*)\n(.*?)^```$/gms;
const proseOf = (page) => read(page).replace(FENCE, '');
const blocksOf = (page, language) =>
  [...read(page).matchAll(FENCE)].filter(([, kind]) => kind === language).map(([, , text]) => text);
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const program = await loadProgram();
const names = interfaceNames(program);

test('docs/job.md follows the schema', () => {
  expect(read('docs/job.md') === jobReference(jobJsonSchema()), 'it is stale: run "npm run generate"').toBe(true);
});

describe.each(PAGES)('%s', (page) => {
  test('links to files and headings that exist', () => {
    const links = [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
    const isBroken = (link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
    };
    expect(links.filter(isBroken)).toEqual([]);
  });

  test('shows only valid jobs, and commands and flags that exist', () => {
    const { properties } = jobJsonSchema();
    const isJob = (value) => Object.keys(value).some((key) => key !== 'version' && key in properties);
    for (const job of blocksOf(page, 'json').map(JSON.parse).filter(isJob)) planJob(job, { location: resolve(page) });
    const calls = read(page).matchAll(/(?:^|`|npx |bin\/)hydrotile(?:\.js)? ([a-z]+)( [^`\n#|&]*)?(?=`|$| [#|&])/gm);
    const shell = blocksOf(page, 'sh').join('');
    const used = [...calls]
      .filter(([call]) => !call.startsWith('hydrotile') || shell.includes(call))
      .flatMap(([, command, rest = '']) =>
        ['', ...(rest.match(/--[a-z][\w-]*/g) ?? [])].map((flag) => `command ${command} ${flag}`.trim()),
      );
    expect(used.filter((name) => !names.includes(name) && !name.endsWith('--help'))).toEqual([]);
  });
});

test('docs/library.md names every command, flag and export', () => {
  const text = read('docs/library.md');
  const { properties } = jobJsonSchema();
  const wanted = [
    ...names.filter((name) => name.startsWith('export ')).map((name) => name.split(' ').at(-1)),
    ...program.commands.flatMap((command) => {
      const keys = properties[command.name()]?.properties ?? {};
      return [
        command.name(),
        ...command.options.filter((flag) => !(flag.attributeName() in keys)).map(({ long }) => long),
      ];
    }),
  ];
  expect(wanted.filter((name) => !new RegExp(`\`${name}[\` (]`).test(text))).toEqual([]);
});

test('the tutorial runs as written, and makes the files that it speaks of', () => {
  const project = new Project();
  const text = read('docs/tutorial.md');
  for (const [, name, content] of text.matchAll(/Save this as `(.+?)`:\n\n```\w+\n(.*?)```/gs))
    project.write(name, content);
  for (const line of blocksOf('docs/tutorial.md', 'sh').join('').match(/.+/g)) {
    const words = line.replace(/^npx hydrotile /, '').split(' ');
    execFileSync(process.execPath, [resolve('bin/hydrotile.js'), ...words], { cwd: project.folder, stdio: 'pipe' });
  }
  const files = readdirSync(project.folder, { recursive: true }).map((name) => name.replaceAll('\\', '/'));
  const spoken = [...text.matchAll(/`([\w/-]+\.(?:csv|tif|html|gpkg|json))`/g)].map(([, name]) => name);
  expect(spoken.filter((name) => !files.some((file) => file.endsWith(name)))).toEqual([]);
  expect(read(project.path('out/planned/ponds/ponds.csv'))).toMatch(/^upper,.*\nlower,/m);
});
