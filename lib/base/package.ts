import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };

export const VERSION: string = manifest.version;

/** Why a stored format of a later version is refused. */
export const laterVersion = (found: unknown): string =>
  `${found} is newer than hydrotile ${VERSION} can read. Install a later release.`;

/** The path of a file that ships with hydrotile, whether this code runs from its source, `dist/` or a Lambda bundle. */
export function packagePath(relative: string): string {
  for (let folder = dirname(fileURLToPath(import.meta.url)); ; folder = dirname(folder)) {
    if (existsSync(join(folder, relative))) return join(folder, relative);
    if (folder === dirname(folder) || existsSync(join(folder, 'package.json'))) {
      throw new Error(`${relative} is missing from this copy of hydrotile; reinstall it, or run "npm run build"`);
    }
  }
}

export function readPackageFile(relative: string): Uint8Array {
  return readFileSync(packagePath(relative));
}
