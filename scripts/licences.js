// The notices that must travel with third-party code when it is bundled.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** A package that ships no licence file is credited by its author, the licence that it declares, and its home. */
function notice(folder) {
  const { name, version, license, author, homepage } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const files = readdirSync(folder).filter((each) => /^(licen[cs]e|notice)/i.test(each));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  if (texts.length === 0 && !license) throw new Error(`${name} is bundled, but names no licence`);
  const credit = [author?.name ?? author, homepage].filter(Boolean).join(', ');
  return { title: `${name} ${version}${license ? ` (${license})` : ''}`, text: texts.join('\n\n') || credit };
}

/** Writes the notice of each package that went into an esbuild bundle. Packages with the same text share it. */
export function writeLicences(metafile, path) {
  const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(bundled.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const titles = new Map();
  for (const { title, text } of [...folders].sort().map(notice)) titles.set(text, [...(titles.get(text) ?? []), title]);
  const notices = [...titles].map(([text, names]) => `${names.join('\n')}\n\n${text}\n`);
  writeFileSync(path, notices.join(`\n${'-'.repeat(80)}\n\n`));
}
