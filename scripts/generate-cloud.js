// Writes the state machines and the OpenAPI file from the step list and the schemas. A test fails when they are stale.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { build } from 'esbuild';

await build({
  stdin: { contents: "export * from './lib/aws/asl.js'; export * from './lib/api/openapi.js';", resolveDir: '.' },
  outfile: 'dist/generate-cloud.js',
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  logLevel: 'warning',
});
const { stateMachineFiles, openApiDocument } = await import('../dist/generate-cloud.js');
const files = { ...stateMachineFiles(), 'docs/openapi.json': `${JSON.stringify(openApiDocument(), null, 2)}\n` };
for (const [path, text] of Object.entries(files)) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
