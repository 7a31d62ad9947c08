import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { packagePath } from '../lib/base/package.js';

/** The prebuilt bundles, with the data files and WebAssembly packages that they load. scripts/bundle-cloud.js lists those. */
export function lambdaCode(): Code {
  const bundles = packagePath('dist/lambda');
  const needs: { files: string[]; packages: string[] } = JSON.parse(readFileSync(join(bundles, 'needs.json'), 'utf8'));
  const folder = mkdtempSync(join(tmpdir(), 'hydrotile-lambda-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const copy = (from: string, to: string): void =>
    cpSync(from, join(folder, to), { recursive: true, dereference: true });
  copy(bundles, '.');
  for (const file of needs.files) copy(packagePath(file), file);
  for (const name of needs.packages) {
    const places = createRequire(import.meta.url).resolve.paths(name) ?? [];
    const installed = places.map((place) => join(place, name)).find(existsSync);
    if (!installed) throw new Error(`${name} is not installed; reinstall hydrotile`);
    copy(installed, join('node_modules', name));
  }
  return Code.fromAsset(folder);
}
