/** A double this large is no counter or id: its digits are an approximation. */
export const LEAST_MEASUREMENT = 2 ** 64;

/** For a number from a Float64Array, which V8 holds as a double even if it is whole. That slows the user's arithmetic. */
export function untyped(number: number): number {
  return Object.is(number | 0, number) ? number | 0 : number;
}

const NUMERIC = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?\s*$/i;

/**
 * The number in plain decimal or exponent notation, or `undefined`. A whole number past 2^53 is a bigint, unless it has
 * an exponent and the size of a measurement.
 */
export function parseNumeric(text: string): number | bigint | undefined {
  if (!NUMERIC.test(text)) return undefined;
  const number = Number(text);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  const [, sign, whole, fraction = '', exponent = ''] = NUMERIC.exec(text)!;
  if (exponent !== '' && Math.abs(number) >= LEAST_MEASUREMENT) return number;
  const point = whole.length + Number(exponent);
  const digits = (whole + fraction).padEnd(point, '0');
  return /[1-9]/.test(digits.slice(point)) ? number : BigInt(sign + digits.slice(0, point));
}

/** Null, missing, or text that is empty or all spaces. */
export function isBlank(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === 'string' && value.trim() === '');
}
