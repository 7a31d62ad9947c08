/** Where `value` stands between `start` and `end` of an ascending array, or −1. */
export function search(values: Int32Array, start: number, end: number, value: number): number {
  let low = start;
  for (let high = end; low < high; ) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low < end && values[low] === value ? low : -1;
}

/** Every index that holds `value`. A Buffer searches by memchr, which skips the stretches between far faster than a loop. */
export function indicesOf(bytes: Uint8Array, value: number): number[] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const indices: number[] = [];
  for (let at = buffer.indexOf(value); at >= 0; at = buffer.indexOf(value, at)) {
    do indices.push(at++);
    while (at < bytes.length && bytes[at] === value);
  }
  return indices;
}
