// Writes dist/types: the declarations that the package's entry points reach, and no others.
import { execSync } from 'node:child_process';
import { readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

const FOLDER = 'dist/types';

execSync('npx --no-install tsc -p tsconfig.types.json', { stdio: 'inherit' });

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? join(types) : [])));
for (const path of reached) {
  for (const [, name] of readFileSync(path, 'utf8').matchAll(/(?:from |import\(?) ?['"](\.[^'"]*)\.js['"]/g)) {
    reached.add(join(dirname(path), `${name}.d.ts`));
  }
}

// In falling order, a folder comes after all that it holds.
for (const name of readdirSync(FOLDER, { recursive: true }).sort().reverse()) {
  const path = join(FOLDER, name);
  if (reached.has(path)) continue;
  if (path.endsWith('.d.ts')) rmSync(path);
  else if (readdirSync(path).length === 0) rmdirSync(path);
}
