import { readFileSync } from 'node:fs';
import { packagePath } from './package.js';

interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** Node has this global, but TypeScript declares it only for browsers. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const PAGE_BYTES = 1 << 16;
const MAX_PAGES = 1 << 16;
const modules = new Map<string, object>();

export interface Kernel<Exports> {
  /** Addresses come back as signed integers: take `address >>> 0`. */
  exports: Exports;
  /** If the kernel outgrows it, earlier views of its buffer become empty. */
  memory: Memory;
}

/**
 * Starts the kernel compiled from `<name>.as.ts`, with a memory of its own that can grow to 4 GiB.
 *
 * @param bytes Room to begin with. Pages that are never touched cost nothing.
 */
export function startKernel<Exports>(name: string, bytes: number): Kernel<Exports> {
  const module = modules.get(name) ?? new WebAssembly.Module(readFileSync(packagePath(`dist/${name}.wasm`)));
  modules.set(name, module);
  const memory = new WebAssembly.Memory({ initial: Math.min(MAX_PAGES, Math.ceil(bytes / PAGE_BYTES) + 1) });
  return { exports: new WebAssembly.Instance(module, { env: { memory } }).exports as Exports, memory };
}

type ArrayType<T> = { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number };
type Request = readonly [type: ArrayType<unknown>, length: number];
type Views<R extends Request[]> = { [K in keyof R]: R[K][0] extends { prototype: infer T } ? T : never };

/** Vector loads may stray this far outside an array. */
const SLACK_BYTES = 64;

/**
 * A kernel that allocates nothing, shared by all callers on a thread. Its memory is reused, which spares the cost of
 * fresh pages for every tile. A caller must be done with its arrays before it awaits anything.
 */
export class SharedKernel<Exports> {
  private kernel?: Kernel<Exports>;

  constructor(private readonly name: string) {}

  /** The kernel's functions, then arrays in its memory, of any content. An array's address is its `byteOffset`. */
  lend<R extends Request[]>(...requests: R): [Exports, ...Views<R>] {
    // The first page is left to the kernel's own tables.
    const starts = [PAGE_BYTES];
    for (const [i, [type, length]] of requests.entries()) {
      starts.push(starts[i] + (Math.ceil((length * type.BYTES_PER_ELEMENT) / SLACK_BYTES) + 1) * SLACK_BYTES);
    }
    const bytes = starts[requests.length];
    this.kernel ??= startKernel<Exports>(this.name, bytes);
    const { exports, memory } = this.kernel;
    if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
    return [exports, ...(requests.map(([type, length], i) => new type(memory.buffer, starts[i], length)) as Views<R>)];
  }
}
