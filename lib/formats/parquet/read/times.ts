// Dates and times in ISO 8601, with more digits and years than a Date has.

export const DAY_MS = 86_400_000;
/** The calendar repeats after 400 years. */
const CYCLE_DAYS = 146_097;

export function dateText(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY_MS);
  const year = date.getUTCFullYear() + cycles * 400;
  const isShort = year >= 0 && year <= 9999;
  const digits = String(Math.abs(year)).padStart(isShort ? 4 : 6, '0');
  return `${isShort ? '' : year < 0 ? '-' : '+'}${digits}${date.toISOString().slice(4, 10)}`;
}

/** `count` is in units that have this many `digits` after the second. */
export function timeText(count: bigint, digits: number): string {
  const perSecond = 10n ** BigInt(digits);
  const seconds = Number(count / perSecond);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  const clock = parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
  return `${clock}.${String(count % perSecond).padStart(digits, '0')}`;
}

export function timestampText(count: bigint, digits: number, isUtc: boolean): string {
  const perDay = 86_400n * 10n ** BigInt(digits);
  const time = ((count % perDay) + perDay) % perDay;
  return `${dateText(Number((count - time) / perDay))}T${timeText(time, digits)}${isUtc ? 'Z' : ''}`;
}
