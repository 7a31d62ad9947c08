// Bundles web/ into dist/web, with the licence of every library that goes into it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** hydrotile writes its COGs with Deflate alone, so the reader's other codecs are left out. */
const deflateOnly = {
  name: 'deflate-only',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/(jpeg|lerc|zstd|webimage|lzw|packbits)\.js$/ }, ({ importer }) =>
      importer.includes('geotiff') ? { external: true } : undefined,
    );
  },
};

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} is bundled into the web app, but has no licence file to ship with it`);
  return `${name} ${version} (${license})\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`;
}

export async function buildWeb() {
  const { metafile } = await build({
    entryPoints: { app: 'web/main.tsx' },
    outdir: 'dist/web',
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.png': 'dataurl' },
    plugins: [deflateOnly],
    logLevel: 'warning',
  });
  const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(bundled.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  writeFileSync(
    'dist/web/licences.txt',
    [...folders]
      .sort()
      .map(notice)
      .join(`\n${'-'.repeat(80)}\n\n`),
  );
  for (const name of ['index.html', 'icon.svg']) copyFileSync(`web/${name}`, `dist/web/${name}`);
}
