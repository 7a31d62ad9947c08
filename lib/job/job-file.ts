import { InputError, messageOf } from '../base/errors.js';
import { type Opener, open, readAll } from '../base/source.js';

const MAX_JOB_BYTES = 16 << 20;

/** The JSON in a job file, which may be UTF-8 or UTF-16 and may have a byte-order mark. */
export async function readJobFile(opener: Opener, location: string): Promise<unknown> {
  const source = await open(opener, location);
  if (source.size > MAX_JOB_BYTES) {
    throw new InputError(`${location}: ${source.size} bytes is too large for a job file (the limit is 16 MiB)`);
  }
  const bytes = await readAll(source);
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${location}: not a job file. A job is JSON text, saved as UTF-8.`);
  }
  try {
    return JSON.parse(text.replace(/"(?:[^"\\\n]|\\.)*"/g, mendWindowsPath));
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new InputError(
      `${location}: not valid JSON${line}: ${messageOf(error).replace(/( in JSON)? at position.*/s, '')}`,
    );
  }
}

/**
 * A path pasted from Windows has single backslashes, which JSON rejects or reads as tabs and newlines.
 * No job value holds a control character, so such a string can only be a path.
 */
function mendWindowsPath(literal: string): string {
  const lone = literal.replace(/\\(["\\/]|u[0-9a-f]{4})/gi, '').includes('\\');
  return lone ? literal.replaceAll('\\', '/') : literal;
}
