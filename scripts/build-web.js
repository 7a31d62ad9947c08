// Bundles web/ into dist/web, with the licence of every library that goes into it.
import { copyFileSync } from 'node:fs';
import { build } from 'esbuild';
import { writeLicences } from './licences.js';

/** hydrotile writes its COGs with Deflate alone, so the reader's other codecs are left out. */
const deflateOnly = {
  name: 'deflate-only',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/(jpeg|lerc|zstd|webimage|lzw|packbits)\.js$/ }, ({ importer }) =>
      importer.includes('geotiff') ? { external: true } : undefined,
    );
  },
};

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
  writeLicences(metafile, 'dist/web/licences.txt');
  for (const name of ['index.html', 'icon.svg']) copyFileSync(`web/${name}`, `dist/web/${name}`);
}
