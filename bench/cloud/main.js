// Usage: npm run bench:cloud [-- measure | fit | merges]. With no argument it does all three. See docs/aws-costs.md.
import { build } from 'esbuild';

await import('../../scripts/bundle-cloud.js');
await build({
  entryPoints: ['measure', 'fit', 'merges', 'one-step'].map((name) => `bench/cloud/${name}.ts`),
  outdir: 'bench/work/cloud/built',
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  logLevel: 'warning',
});
const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : ['measure', 'fit', 'merges'])
  await import(`../work/cloud/built/${name}.js`);
