/** Yields `load(0)` to `load(count − 1)` in order, with up to `ahead` loads under way to hide storage latency. */
export async function* prefetch<T>(count: number, load: (index: number) => Promise<T>, ahead = 16): AsyncGenerator<T> {
  const pending: Promise<T>[] = [];
  for (let next = 0; next < count || pending.length > 0; ) {
    while (next < count && pending.length < ahead) {
      const promise = load(next++);
      promise.catch(() => {}); // The failure is thrown when its turn comes.
      pending.push(promise);
    }
    yield await (pending.shift() as Promise<T>);
  }
}

/** Like `Promise.all(items.map(work))`, with at most `limit` under way. */
export async function mapLimited<T, R>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<R>,
  limit = 16,
): Promise<R[]> {
  const results: R[] = [];
  for await (const result of prefetch(items.length, (index) => work(items[index], index), limit)) results.push(result);
  return results;
}
