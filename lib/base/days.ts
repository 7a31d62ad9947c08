export const DAY_MS = 86_400_000;

/** The day of a time in milliseconds, as YYYY-MM-DD in UTC. */
export function isoDay(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
