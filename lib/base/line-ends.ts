// A line ends at LF, CRLF or a lone CR. Where a function takes `cr`, giving LF for it makes a CR ordinary text.

export const LF = 0x0a;
export const CR = 0x0d;
/** Programs from the days of DOS write this as a file's last byte. */
export const END_OF_FILE = 0x1a;

/** The first CR or LF in `[from, to)`, or `to`. */
export function findLineEnd(bytes: Uint8Array, from: number, to = bytes.length, cr = CR): number {
  let at = from;
  while (at < to && bytes[at] !== LF && bytes[at] !== cr) at++;
  return at;
}

/** Where the next line starts, given the first byte of a line end. */
export function pastLineEnd(bytes: Uint8Array, lineEnd: number): number {
  return bytes[lineEnd] === CR && bytes[lineEnd + 1] === LF ? lineEnd + 2 : lineEnd + 1;
}

/** Just past the last CR or LF in `[from, to)`, or `from`. */
export function pastLastLineEnd(bytes: Uint8Array, from = 0, to = bytes.length, cr = CR): number {
  let at = to;
  while (at > from && bytes[at - 1] !== LF && bytes[at - 1] !== cr) at--;
  return at;
}

/** Follows text that comes in chunks, which may part a CRLF. */
export class LineCounter {
  /** The line, from 1, of the next byte. */
  line = 1;
  private afterCr = false;

  constructor(private readonly cr = CR) {}

  add(bytes: Buffer): this {
    if (bytes.length === 0) return this;
    const { cr } = this;
    for (let at = bytes.indexOf(cr); at >= 0; at = bytes.indexOf(cr, at + 1)) this.line++;
    if (cr === LF) return this;
    for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) {
      if (!(at === 0 ? this.afterCr : bytes[at - 1] === CR)) this.line++;
    }
    this.afterCr = bytes[bytes.length - 1] === CR;
    return this;
  }
}
