// Makes a fresh clone ready to run: installs the locked dependencies if any is missing or outdated, then builds.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {});

const { packages } = read('package-lock.json');
const wanted = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies });
const isInstalled = (folder) => read(`${folder}/package.json`).version === packages[folder].version;

if (!wanted.every((name) => isInstalled(`node_modules/${name}`))) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' });
}
await import('./build.js');
