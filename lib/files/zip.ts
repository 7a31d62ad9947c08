/**
 * Reads zip archives (ZIP64 too) and gzip files as streams, and refuses those that expand beyond reason.
 * Node's zlib does the work. Only the directory is parsed here, so that one member of a remote archive can be read by
 * byte range.
 */
import { pipeline, Readable, type Transform } from 'node:stream';
import { crc32, createGunzip, createInflateRaw } from 'node:zlib';
import { codeOf, InputError } from '../base/errors.js';
import { readChunks, type Source } from '../base/source.js';
import { bufferOf, TextReader } from './text.js';

const MAX_DIRECTORY_BYTES = 16 << 20;
/** Real tables shrink up to about 100 times; deflate's limit, which only filler reaches, is 1032. */
const MAX_RATIO = 400;
const MAX_CANDIDATES = 200;
const RATIO_FROM_BYTES = 32 << 20;

export interface ZipEntry {
  /** The path inside the archive. */
  name: string;
  size: number;
  chunks(): AsyncGenerator<Uint8Array>;
}

function checkRatio(name: string, size: number, packedSize: number): void {
  if (size > RATIO_FROM_BYTES && size > MAX_RATIO * packedSize) {
    throw new InputError(`${name}: expands more than ${MAX_RATIO} times, past the limit for compressed files`);
  }
}

/** Each table or layer in an archive is opened to see whether it is the one meant, so their number is limited. */
export function checkCount(archive: string, count: number): void {
  if (count > MAX_CANDIDATES) {
    throw new InputError(`${archive}: holds more than ${MAX_CANDIDATES} tables or layers; unzip the one to use`);
  }
}

async function* expand(name: string, packed: AsyncIterable<Uint8Array>, zlib: Transform): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(Readable.from(packed, { highWaterMark: 1 }), zlib, () => {});
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_')
      ? new InputError(`${name}: the compressed data is damaged or cut short`)
      : error;
  }
}

export async function* gunzip(source: Source): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of expand(source.name, readChunks(source), createGunzip({ chunkSize: 1 << 18 }))) {
    size += chunk.length;
    checkRatio(source.name, size, source.size);
    yield chunk;
  }
}

/** The files in an archive, without folders and the copies that macOS adds. */
export async function listZip(source: Source): Promise<ZipEntry[]> {
  const damaged = (): InputError => new InputError(`${source.name}: the zip archive is damaged or cut short`);
  const read = async (offset: number, length: number): Promise<Buffer> => {
    if (offset + length > source.size) throw damaged();
    return bufferOf(await source.read(offset, length));
  };
  const tailSize = Math.min(source.size, 66_000);
  const tail = await read(source.size - tailSize, tailSize);
  const end = tailSize < 22 ? -1 : tail.lastIndexOf('PK\x05\x06', tailSize - 22, 'latin1');
  if (end < 0) throw damaged();
  let [size, offset] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.readUInt32LE(end - 20) === 0x07064b50) {
    const record = await read(Number(tail.readBigUInt64LE(end - 12)), 56);
    [size, offset] = [Number(record.readBigUInt64LE(40)), Number(record.readBigUInt64LE(48))];
  }
  if (size > MAX_DIRECTORY_BYTES) {
    throw new InputError(`${source.name}: the archive's list of files is over ${MAX_DIRECTORY_BYTES >> 20} MB`);
  }
  const directory = await read(offset, size);
  const entries: ZipEntry[] = [];
  for (let at = 0; at < size; ) {
    if (at + 46 > size || directory.readUInt32LE(at) !== 0x02014b50) throw damaged();
    const head = directory.subarray(at, at + 46);
    const extraAt = at + 46 + head.readUInt16LE(28);
    const extra = directory.subarray(extraAt, extraAt + head.readUInt16LE(30));
    const name = new TextReader().decode(directory.subarray(at + 46, extraAt)).replaceAll('\\', '/');
    at = extraAt + extra.length + head.readUInt16LE(32);
    if (name.endsWith('/') || /(^|\/)(__MACOSX\/|\.)/.test(name.replace(/^\.\//, ''))) continue;
    const [fullSize, packedSize, headerAt] = widen(
      [24, 20, 42].map((field) => head.readUInt32LE(field)),
      extra,
    );
    const label = `${source.name}/${name}`;
    async function* chunks(): AsyncGenerator<Uint8Array> {
      const method = head.readUInt16LE(10);
      if (head[8] & 1) throw new InputError(`${label}: is protected by a password; unzip it first`);
      if (method !== 0 && method !== 8) throw new InputError(`${label}: is not compressed by deflate; unzip it first`);
      checkRatio(label, fullSize, packedSize);
      const local = await read(headerAt, 30);
      const start = headerAt + 30 + local.readUInt16LE(26) + local.readUInt16LE(28);
      async function* packed(): AsyncGenerator<Uint8Array> {
        for (let done = 0; done < packedSize; done += 1 << 20) {
          yield await read(start + done, Math.min(1 << 20, packedSize - done));
        }
      }
      let [seen, checksum] = [0, 0];
      const pieces = method === 0 ? packed() : expand(label, packed(), createInflateRaw({ chunkSize: 1 << 18 }));
      for await (const chunk of pieces) {
        seen += chunk.length;
        checksum = crc32(chunk, checksum);
        if (seen > fullSize || (seen === fullSize && checksum !== head.readUInt32LE(16))) throw damaged();
        yield chunk;
      }
      if (seen < fullSize) throw damaged();
    }
    entries.push({ name, size: fullSize, chunks });
  }
  return entries;
}

/** Replaces each 32-bit field that is all ones with its value from the ZIP64 extra field. */
function widen(fields: number[], extra: Buffer): number[] {
  let at = 0;
  while (at + 4 <= extra.length && extra.readUInt16LE(at) !== 1) at += 4 + extra.readUInt16LE(at + 2);
  at -= 4;
  return fields.map((value) => {
    if (value !== 0xffffffff || at + 16 > extra.length) return value;
    at += 8;
    return Number(extra.readBigUInt64LE(at));
  });
}

/** A whole entry in memory, unless it is larger than `limit`. */
export async function readEntry(archive: string, entry: ZipEntry, limit: number): Promise<Uint8Array> {
  if (entry.size > limit) {
    throw new InputError(`${archive}/${entry.name}: is over ${limit >> 20} MB, the limit for it inside a zip archive`);
  }
  let bytes: Uint8Array | undefined;
  let at = 0;
  for await (const chunk of entry.chunks()) {
    bytes ??= new Uint8Array(entry.size);
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes ?? new Uint8Array();
}
