const POWERS = Array.from({ length: 16 }, (_, decimals) => 10 ** decimals);

/** For tables: drops the digits that are only rounding noise. Never −0. */
export function roundTo(value: number, decimals: number): number {
  return Math.round(value * POWERS[decimals]) / POWERS[decimals] + 0;
}

/** The same, to a number of significant digits. */
export function roundToDigits(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** For sentences: 12,345. It avoids Intl, whose first use costs each thread tens of milliseconds. */
export function formatWhole(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** For sentences: "1 dam", "1,200 dams". */
export function counted(count: number, noun: string): string {
  return `${formatWhole(count)} ${noun}${count === 1 ? '' : 's'}`;
}
