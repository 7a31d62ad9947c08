const POWERS = Array.from({ length: 16 }, (_, decimals) => 10 ** decimals);

/** For tables: drops the digits that are only rounding noise. Never −0. */
export function roundTo(value: number, decimals: number): number {
  return Math.round(value * POWERS[decimals]) / POWERS[decimals] + 0;
}

/** For sentences: 12,345. */
export function formatWhole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}
