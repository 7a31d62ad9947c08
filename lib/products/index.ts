import { dem, demSettings } from './dem/index.js';

/** Every product, each after those that it may need. */
export const PRODUCTS = [dem] as const;

/** Top-level job keys that are not products. */
export const SETTINGS = [...demSettings] as const;
