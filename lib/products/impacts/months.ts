/** Days are YYYY-MM-DD and months YYYY-MM, both in UTC, so they sort as text. */
import { isoDay } from '../../base/days.js';

export const monthOf = (day: string): string => day.slice(0, 7);

/** The same day of another month, or that month's last. */
function addMonths(day: string, months: number): string {
  const [year, month, date] = day.split('-').map(Number);
  return isoDay(Math.min(Date.UTC(year, month - 1 + months, date), Date.UTC(year, month + months, 0)));
}

/** The first and last days within six months of a day. */
export function studyPeriod(day: string): [first: string, last: string] {
  return [addMonths(day, -6), addMonths(day, 6)];
}

/** Every month from the first to the last. */
export function monthsBetween(first: string, last: string): string[] {
  const months: string[] = [];
  for (let month = first; month <= last; month = monthOf(addMonths(`${month}-01`, 1))) months.push(month);
  return months;
}
