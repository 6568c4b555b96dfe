import { rule } from './options.js';

/** Milliseconds, or text such as `'500ms'`, `'30s'`, `'5m'`, `'1h'` or `'1d'`. */
export type Duration = number | string;

const UNITS: Record<string, number> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

export function parseDuration(duration: unknown): number {
  if (typeof duration === 'number') return duration;
  const match = typeof duration === 'string' && /^(\d+)(?:\.(\d+))? ?(ms|[smhd])$/.exec(duration);
  if (!match) return NaN;
  const [, whole, fraction = '', unit] = match;
  return (Number(whole + fraction) * UNITS[unit]) / 10 ** fraction.length;
}

export function formatDuration(milliseconds: number): string {
  const parts: string[] = [];
  for (const [unit, length] of Object.entries(UNITS)) {
    if (milliseconds >= length) parts.push(`${Math.floor(milliseconds / length)}${unit}`);
    milliseconds %= length;
  }
  return parts.slice(0, 2).join(' ') || '0ms';
}

export function duration(least: number) {
  return rule(`whole milliseconds, ${least} or more, or text such as '30s', '5m', '1h' or '1d'`, (value) => {
    const milliseconds = parseDuration(value);
    return Number.isSafeInteger(milliseconds) && milliseconds >= least;
  });
}
