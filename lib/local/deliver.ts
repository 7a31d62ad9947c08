import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../base/errors.js';
import { FolderStore } from '../engine/folder-store.js';
import { findManifest, MANIFEST_NAME, type Manifest, parseManifest } from '../engine/manifest.js';
import { getJson, putJson } from '../engine/store.js';

const OWNED = 'owned.json';

/** For each output name, its size and the latest time at which hydrotile can have written it. */
type Owned = Record<string, { bytes: number; untilMs: number }>;

export interface Delivery {
  /** The finished results. */
  staged: string;
  /** The user's folder. */
  out: string;
  /** Holds the list of what hydrotile owns while the folder has no manifest. */
  stateFolder: string;
  /** Locations that the run read. None is ever replaced or removed. */
  inputs: string[];
}

/**
 * Moves finished results into the user's folder, the manifest last. It may be called again after a kill.
 * Outputs of an earlier run are replaced, or removed if this run has none of that name and they are unedited.
 * Any other file is left alone, and one that is in the way stops the delivery before anything has moved.
 */
export async function deliver({ staged, out, stateFolder, inputs }: Delivery): Promise<Manifest> {
  const manifest = parseManifest(readFileSync(join(staged, MANIFEST_NAME)), `the run's ${MANIFEST_NAME}`);
  const state = new FolderStore(stateFolder);
  const owned = { ...(await getJson<Owned>(state, OWNED)), ...ownedByManifest(out) };
  const read = new Set(inputs.filter((input) => existsSync(input)).map((input) => realpathSync(input)));
  const names = [...manifest.outputs.map(({ name }) => name), MANIFEST_NAME];

  for (const name of names) {
    const path = join(out, name);
    if (!existsSync(path) || (name in owned && !read.has(realpathSync(path)))) continue;
    const cause = name in owned ? 'is an input of this job' : 'was not written by hydrotile';
    throw new InputError(
      `${path} ${cause}, so it will not be replaced. Move it or choose another folder; finished work is kept.`,
    );
  }

  const untilMs = Date.now();
  const claims = Object.fromEntries(manifest.outputs.map(({ name, bytes }) => [name, { bytes, untilMs }]));
  await putJson(state, OWNED, { ...owned, ...claims });
  rmSync(join(out, MANIFEST_NAME), { force: true });
  for (const [name, claim] of Object.entries(owned)) {
    const path = join(out, name);
    const stats = names.includes(name) ? undefined : statSync(path, { throwIfNoEntry: false });
    if (stats?.size !== claim.bytes || stats.mtimeMs > claim.untilMs || read.has(realpathSync(path))) continue;
    rmSync(path);
    removeIfEmpty(dirname(path));
  }
  for (const name of names.filter((each) => existsSync(join(staged, each)))) {
    mkdirSync(dirname(join(out, name)), { recursive: true });
    renameSync(join(staged, name), join(out, name));
  }
  rmSync(join(stateFolder, OWNED));
  return manifest;
}

function ownedByManifest(out: string): Owned {
  const path = join(out, MANIFEST_NAME);
  const stats = existsSync(path) ? statSync(path) : undefined;
  const manifest = stats?.isFile() && findManifest(readFileSync(path), path);
  if (!stats || !manifest) return {};
  const inside = manifest.outputs.filter(({ name }) => !name.split(/[\\/]/).includes('..'));
  const own = [...inside, { name: MANIFEST_NAME, bytes: stats.size }];
  return Object.fromEntries(own.map(({ name, bytes }) => [name, { bytes, untilMs: stats.mtimeMs }]));
}

export function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It still holds something.
  }
}
