import { inspect } from 'node:util';

const LONGEST = 120;

/** A value as one short line, for an error message. */
export function preview(value: unknown): string {
  const text = inspect(value, {
    depth: 2,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 6,
    maxStringLength: 80,
  });
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
}
