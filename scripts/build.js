// Compiles lib/ into dist/. With --types it also writes the declaration files that ship in the package,
// and with --cloud the Lambda bundles and the CDK construct.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildWeb } from './build-web.js';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { cli: 'lib/cli/main.ts', index: 'lib/index.ts', worker: 'lib/local/worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
});
await Promise.all([buildWeb(), import('./build-wasm.js')]);

if (process.argv.includes('--cloud')) await import('./bundle-cloud.js');
if (process.argv.includes('--types')) await import('./build-types.js');
