/**
 * The binary form of values that steps pass to each other: JSON in which typed arrays, NaN and infinities survive.
 * Layout: a 4-byte magic, the JSON's length, the JSON, then each array on an 8-byte boundary.
 */

const MAGIC = 0x31505448; // "HTP1"
const ARRAY_TYPES = {
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
};
type ArrayTypeName = keyof typeof ARRAY_TYPES;
export type NumberArray =
  | InstanceType<(typeof ARRAY_TYPES)[ArrayTypeName]>
  | Uint8Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

const align = (offset: number): number => Math.ceil(offset / 8) * 8;

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** The same bytes, copied only if they do not start on an 8-byte boundary. */
export function aligned(bytes: Uint8Array): Uint8Array {
  return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
}

export function pack(value: unknown): Uint8Array {
  const arrays: [offset: number, bytes: Uint8Array][] = [];
  let size = 0;
  const json = Buffer.from(
    // `this[key]` is the value before toJSON, which would spell a Buffer out as a list.
    JSON.stringify([value], function (this: Record<string, unknown>, key, item) {
      const original = this[key];
      if (typeof item === 'number' && !Number.isFinite(item)) return { $number: String(item) };
      if (!ArrayBuffer.isView(original)) return item;
      const array = original as NumberArray;
      const offset = size;
      arrays.push([offset, bytesOf(array)]);
      size = align(size + array.byteLength);
      return { $array: [array[Symbol.toStringTag], offset, array.length] };
    }),
  );
  const start = align(8 + json.length);
  const packed = new Uint8Array(start + size);
  new Uint32Array(packed.buffer, 0, 2).set([MAGIC, json.length]);
  packed.set(json, 8);
  for (const [offset, bytes] of arrays) packed.set(bytes, start + offset);
  return packed;
}

/** The arrays in the result are views on `packed`. */
export function unpack<T>(packed: Uint8Array): T {
  const { buffer, byteOffset } = aligned(packed);
  const [magic, jsonBytes] = new Uint32Array(buffer, byteOffset, 2);
  if (magic !== MAGIC) throw new Error(`a scratch object starts with ${magic.toString(16)}, not ${MAGIC.toString(16)}`);
  const start = byteOffset + align(8 + jsonBytes);
  const revive = (item: unknown): unknown => {
    if (typeof item !== 'object' || item === null) return item;
    const fields = item as Record<string, unknown>;
    if (fields.$number) return Number(fields.$number);
    if (fields.$array) {
      const [type, offset, length] = fields.$array as [ArrayTypeName, number, number];
      return new ARRAY_TYPES[type](buffer as ArrayBuffer, start + offset, length);
    }
    if (Array.isArray(item)) for (let i = 0; i < item.length; i++) item[i] = revive(item[i]);
    else for (const key in fields) fields[key] = revive(fields[key]);
    return item;
  };
  return revive(JSON.parse(Buffer.from(buffer, byteOffset + 8, jsonBytes).toString())[0]) as T;
}
