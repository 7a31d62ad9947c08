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
