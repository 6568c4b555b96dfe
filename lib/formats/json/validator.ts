/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// Passes over JSON in bytes, accepting what JSON.parse accepts and building nothing.
//
// Each method takes the position at which its token starts. It returns the position after it or, as `~position`, the
// place at which it gave up. The bytes are a `PieceText`'s, whose padding stops every loop.
import { viewOf } from '../../codec/bytes.js';
import { Ascii, digitStops, firstStop, stringStops } from './characters.js';
import { MAX_DEPTH } from './depth.js';

const TRUE_WORD = 0x65757274;
const ALSE_WORD = 0x65736c61;
const NULL_WORD = 0x6c6c756e;

/** A decimal of this many digits comes back from a double unchanged. */
const EXACT_DIGITS = 15;
/** Keys are compared pairwise, so an object with more is left to the general path. */
const MOST_KEYS = 512;
/** The control characters that have no short escape. */
const CANONICAL_CODE = /^00(?:0[0-7bef]|1[\da-f])$/;

export interface JsonRules {
  /** Accept only what JSON.stringify would write for the value, spacing aside. */
  canonical: boolean;
  /** Line ends are whitespace. Otherwise they end the text. */
  multiline: boolean;
  bigInts: boolean;
}

export class JsonValidator {
  /** Set by a string that holds an escape. The caller clears it. */
  escaped = false;
  private readonly view: DataView;
  private readonly canonical: boolean;
  private readonly multiline: boolean;
  private readonly bigInts: boolean;
  /** A hash for each key so far of the objects that are open, outermost first. */
  private readonly keyHashes: number[] = [];
  private keyCount = 0;

  constructor(
    private readonly bytes: Buffer,
    rules: JsonRules,
  ) {
    this.view = viewOf(bytes);
    this.canonical = rules.canonical;
    this.multiline = rules.multiline;
    this.bigInts = rules.bigInts;
  }

  space(from: number): number {
    const { bytes } = this;
    for (let at = from; ; at++) {
      const byte = bytes[at];
      if (byte > Ascii.Space) return at;
      if (byte !== Ascii.Space && byte !== Ascii.Tab && !(this.multiline && (byte === Ascii.Lf || byte === Ascii.Cr)))
        return at;
    }
  }

  /** `depth` counts the arrays and objects around the value. */
  value(at: number, depth: number): number {
    const byte = this.bytes[at];
    if (byte === Ascii.Quote) return this.string(at);
    if (byte <= Ascii.Nine) return this.number(at);
    if (byte === Ascii.OpenBrace) return this.object(at, depth + 1);
    if (byte === Ascii.OpenBracket) return this.array(at, depth + 1);
    const word = this.view.getInt32(at, true);
    if (word === TRUE_WORD || word === NULL_WORD) return at + 4;
    return byte === Ascii.LowerF && this.view.getInt32(at + 1, true) === ALSE_WORD ? at + 5 : ~at;
  }

  string(start: number): number {
    const { view } = this;
    for (let at = start + 1; ;) {
      const word = view.getInt32(at, true);
      const stops = stringStops(word);
      if (stops === 0) {
        at += 4;
        continue;
      }
      const offset = firstStop(stops);
      const byte = (word >> (offset * 8)) & 0xff;
      at += offset;
      if (byte === Ascii.Quote) return at + 1;
      if (byte !== Ascii.Backslash) return ~at;
      at = this.escape(at);
      if (at < 0) return at;
    }
  }

  number(start: number): number {
    const { bytes } = this;
    const first = bytes[start] === Ascii.Minus ? start + 1 : start;
    const wholeEnd = bytes[first] === Ascii.Zero ? first + 1 : this.digits(first);
    if (wholeEnd < 0) return wholeEnd;
    let end = bytes[wholeEnd] === Ascii.Dot ? this.digits(wholeEnd + 1) : wholeEnd;
    if (end < 0) return end;
    if ((bytes[end] | 0x20) === Ascii.LowerE) {
      end = this.digits(bytes[end + 1] === Ascii.Plus || bytes[end + 1] === Ascii.Minus ? end + 2 : end + 1);
      return end < 0 || !this.canonical ? end : this.printedAlike(start, end);
    }
    if (!this.canonical) return end;
    const short = end - first <= EXACT_DIGITS;
    if (end === wholeEnd) {
      if (first > start && bytes[first] === Ascii.Zero) return ~start;
      return short || this.bigInts ? end : this.printedAlike(start, end);
    }
    if (bytes[end - 1] === Ascii.Zero) return ~start;
    // Below 0.000001 a number is printed with an exponent.
    const tiny = bytes[first] === Ascii.Zero && bytes[wholeEnd + 1] === Ascii.Zero && end - wholeEnd > 7;
    return short && !tiny ? end : this.printedAlike(start, end);
  }

  /** Call at the start of an object, and pass the result to `key` and `closeObject`. */
  openObject(depth: number): number {
    if (depth === 1) this.keyCount = 0;
    return this.keyCount;
  }

  closeObject(firstKey: number): void {
    this.keyCount = firstKey;
  }

  key(start: number, firstKey: number): number {
    if (this.bytes[start] !== Ascii.Quote) return ~start;
    const end = this.string(start);
    return end < 0 || !this.canonical || this.keepsItsPlace(start + 1, end - 1, firstKey) ? end : ~start;
  }

  /** From the end of a key to the start of its value. */
  colon(keyEnd: number): number {
    const at = this.space(keyEnd);
    return this.bytes[at] === Ascii.Colon ? this.space(at + 1) : ~at;
  }

  private object(start: number, depth: number): number {
    if (depth > MAX_DEPTH) return ~start;
    const { bytes } = this;
    let at = this.space(start + 1);
    if (bytes[at] === Ascii.CloseBrace) return at + 1;
    const firstKey = this.openObject(depth);
    for (;;) {
      at = this.key(at, firstKey);
      if (at >= 0) at = this.colon(at);
      if (at >= 0) at = this.value(at, depth);
      if (at < 0) break;
      at = this.space(at);
      if (bytes[at] !== Ascii.Comma) {
        at = bytes[at] === Ascii.CloseBrace ? at + 1 : ~at;
        break;
      }
      at = this.space(at + 1);
    }
    this.closeObject(firstKey);
    return at;
  }

  private array(start: number, depth: number): number {
    if (depth > MAX_DEPTH) return ~start;
    const { bytes } = this;
    let at = this.space(start + 1);
    if (bytes[at] === Ascii.CloseBracket) return at + 1;
    for (;;) {
      at = this.value(at, depth);
      if (at < 0) return at;
      at = this.space(at);
      if (bytes[at] !== Ascii.Comma) return bytes[at] === Ascii.CloseBracket ? at + 1 : ~at;
      at = this.space(at + 1);
    }
  }

  private digits(from: number): number {
    const { view } = this;
    let at = from;
    let stops: number;
    while ((stops = digitStops(view.getInt32(at, true))) === 0) at += 4;
    at += firstStop(stops);
    return at > from ? at : ~at;
  }

  private escape(at: number): number {
    const { bytes } = this;
    this.escaped = true;
    switch (String.fromCharCode(bytes[at + 1])) {
      case '"':
      case '\\':
      case 'n':
      case 'r':
      case 't':
      case 'b':
      case 'f':
        return at + 2;
      case '/':
        return this.canonical ? ~at : at + 2;
      case 'u':
        if (this.canonical) return CANONICAL_CODE.test(bytes.toString('latin1', at + 2, at + 6)) ? at + 6 : ~at;
        return isHex(bytes[at + 2]) && isHex(bytes[at + 3]) && isHex(bytes[at + 4]) && isHex(bytes[at + 5])
          ? at + 6
          : ~at;
      default:
        return ~at;
    }
  }

  private printedAlike(start: number, end: number): number {
    const text = this.bytes.toString('latin1', start, end);
    return String(Number(text)) === text ? end : ~start;
  }

  /** An object moves a key of digits to its front, and keeps one of two equal keys. Equal hashes count as equal keys. */
  private keepsItsPlace(start: number, end: number, firstKey: number): boolean {
    const { bytes, keyHashes } = this;
    let hash = 0;
    let onlyDigits = end > start;
    for (let at = start; at < end; at++) {
      hash = Math.imul(hash ^ bytes[at], 0x01000193);
      if ((bytes[at] - Ascii.Zero) >>> 0 > 9) onlyDigits = false;
    }
    hash >>= 1;
    if (onlyDigits || this.keyCount - firstKey >= MOST_KEYS) return false;
    for (let key = firstKey; key < this.keyCount; key++) if (keyHashes[key] === hash) return false;
    keyHashes[this.keyCount++] = hash;
    return true;
  }
}

function isHex(byte: number): boolean {
  return (byte - Ascii.Zero) >>> 0 <= 9 || ((byte | 0x20) - 0x61) >>> 0 <= 5;
}
