import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { codeOf, InputError } from '../base/errors.js';
import { isRemote } from '../base/location.js';
import type { Opener, Source } from '../base/source.js';
import { readFileRange } from '../engine/folder-store.js';
import { httpSource } from '../sources/http.js';

/** The inputs that a run on this machine can read. */
export const localInputs: Opener = {
  async find(location) {
    if (!isRemote(location)) return findFile(location);
    if (/^https?:/i.test(location)) return httpSource(location);
    if (location.startsWith('s3://')) {
      const { s3Source, userS3 } = await import('../aws/s3-source.js');
      return s3Source(await userS3(), location);
    }
    throw new InputError(`${location}: only paths, s3:// and https:// can be read`);
  },
};

/** Like `localInputs`, but a file outside `folder` is refused, whether a job, another file or a link leads to it. */
export function inputsWithin(folder: string | undefined): Opener {
  if (folder === undefined) return localInputs;
  const isInside = (root: string, path: string): boolean => {
    const route = relative(root, path);
    return route.split(sep)[0] !== '..' && !isAbsolute(route);
  };
  return {
    async find(location) {
      if (isRemote(location)) return localInputs.find(location);
      const path = resolve(folder, location);
      if (isInside(folder, path) && (!existsSync(path) || isInside(realpathSync(folder), realpathSync(path)))) {
        return findFile(path);
      }
      throw new InputError(`${location}: is outside the workspace. Upload the file, or copy it into ${folder}`);
    },
  };
}

function findFile(path: string): Source | undefined {
  try {
    accessSync(path, constants.R_OK);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw new InputError(`${path}: cannot be read (${codeOf(error)})`);
  }
  const stats = statSync(path, { bigint: true });
  if (!stats.isFile())
    throw new InputError(`${path}: expected a file, found ${stats.isDirectory() ? 'a folder' : 'a device or pipe'}`);
  return {
    name: path,
    size: Number(stats.size),
    // The change time cannot be set back, so it catches a file replaced with its modification time kept.
    version: `${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`,
    read: async (offset, length) => readFileRange(path, offset, length),
  };
}
