/** Up to this length, JavaScript builds a string faster than a native call does. */
export const SHORT_TEXT_LENGTH = 12;

/** From this length on, a native call writes a string faster than a loop does. */
export const NATIVE_WRITE_LENGTH = 32;

const fromCodes = String.fromCharCode;

/** Reads bytes that are known to be ASCII. */
export function readAscii(bytes: Buffer, at: number, length: number): string {
  if (length > SHORT_TEXT_LENGTH) return bytes.toString('latin1', at, at + length);
  return length <= 6
    ? readUpToSix(bytes, at, length)
    : readUpToSix(bytes, at, 6) + readUpToSix(bytes, at + 6, length - 6);
}

export function readUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start > SHORT_TEXT_LENGTH) return bytes.toString('utf8', start, end);
  let bits = 0;
  for (let at = start; at < end; at++) bits |= bytes[at];
  return bits < 0x80 ? readAscii(bytes, start, end - start) : bytes.toString('utf8', start, end);
}

function readUpToSix(bytes: Buffer, at: number, length: number): string {
  switch (length) {
    case 0:
      return '';
    case 1:
      return fromCodes(bytes[at]);
    case 2:
      return fromCodes(bytes[at], bytes[at + 1]);
    case 3:
      return fromCodes(bytes[at], bytes[at + 1], bytes[at + 2]);
    case 4:
      return fromCodes(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
    case 5:
      return fromCodes(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3], bytes[at + 4]);
    default:
      return fromCodes(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3], bytes[at + 4], bytes[at + 5]);
  }
}

/** Room for the UTF-8 of `text`. Counting costs a native call, so it is done only when a guess would waste much. */
export function utf8Room(text: string): number {
  return text.length < 4096 ? text.length * 3 : Buffer.byteLength(text);
}

/** False if the text has a lone surrogate, which UTF-8 cannot hold. */
export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

/** V8 keeps a substring of this length or more as a view of the string it was cut from. */
const SLICED_LENGTH = 13;

/** The same text, but keeping it does not keep alive a larger string that it was cut from. */
export function detachText(text: string): string {
  return text.length < SLICED_LENGTH ? text : ` ${text}`.slice(1);
}
