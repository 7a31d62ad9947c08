import { readFileSync } from 'node:fs';
import { packagePath } from './package.js';

/** Node has this global, but TypeScript declares it only for browsers. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const PAGE_BYTES = 1 << 16;
const MAX_PAGES = 1 << 16;
const modules = new Map<string, object>();

export interface Kernel<Exports> {
  /** Addresses come back as signed integers: take `address >>> 0`. */
  exports: Exports;
  /** If the kernel outgrows it, earlier views of its buffer become empty. */
  memory: { buffer: ArrayBuffer };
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
