import { InputError } from './errors.js';

/** Bytes that can be read by range: a file, an S3 object, a URL or memory. It holds no open handle. */
export interface Source {
  /** The path or URL. */
  readonly name: string;
  readonly size: number;
  /** Changes whenever the bytes may have: an ETag, or a file's size and times. */
  readonly version: string;
  /** Returns fewer than `length` bytes only at the end of the source. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

/** How readers reach inputs, and the files beside them. */
export interface Opener {
  /** Resolves to undefined if nothing is at `location`. */
  find(location: string): Promise<Source | undefined>;
}

/** Opens an input that must exist. */
export async function open(opener: Opener, location: string): Promise<Source> {
  const source = await opener.find(location);
  if (!source) throw new InputError(`${location}: no such file`);
  return source;
}

export function readAll(source: Source): Promise<Uint8Array> {
  return source.read(0, source.size);
}

/** The source from start to end, a piece at a time. */
export async function* readChunks(source: Source, chunkBytes = 4 << 20): AsyncGenerator<Uint8Array> {
  for (let offset = 0; offset < source.size; offset += chunkBytes) yield await source.read(offset, chunkBytes);
}

export function memorySource(name: string, bytes: Uint8Array): Source {
  return {
    name,
    size: bytes.length,
    version: 'memory',
    read: async (offset, length) => bytes.subarray(offset, offset + length),
  };
}
