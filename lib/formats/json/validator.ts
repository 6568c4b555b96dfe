/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// Passes over JSON in bytes, accepting what JSON.parse accepts and building nothing.
//
// Each method takes the position at which its token starts. It returns the position after it or, as `~position`, the
// place at which it gave up. The bytes are a `PieceText`'s, whose padding stops every loop.
import { Ascii, digitStops, firstStop, stringStops } from '../../base/ascii.js';
import { viewOf } from '../../base/bytes.js';
import { MAX_DEPTH } from './depth.js';

const TRUE_WORD = 0x65757274;
const ALSE_WORD = 0x65736c61;
const NULL_WORD = 0x6c6c756e;

/** No integer of this many digits is rounded. */
const EXACT_DIGITS = 15;

export interface JsonRules {
  /** Line ends are whitespace. Otherwise they end the text. */
  multiline: boolean;
  /** Give up at an integer that a double may not hold. */
  shortIntegers: boolean;
}

export class JsonValidator {
  /** Set by a string that holds an escape. The caller clears it. */
  escaped = false;
  private readonly view: DataView;
  private readonly multiline: boolean;
  private readonly shortIntegers: boolean;

  constructor(
    private readonly bytes: Buffer,
    rules: JsonRules,
  ) {
    this.view = viewOf(bytes);
    this.multiline = rules.multiline;
    this.shortIntegers = rules.shortIntegers;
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
    const end = bytes[wholeEnd] === Ascii.Dot ? this.digits(wholeEnd + 1) : wholeEnd;
    if (end < 0) return end;
    if ((bytes[end] | 0x20) === Ascii.LowerE) {
      return this.digits(bytes[end + 1] === Ascii.Plus || bytes[end + 1] === Ascii.Minus ? end + 2 : end + 1);
    }
    return this.shortIntegers && end === wholeEnd && end - first > EXACT_DIGITS ? ~start : end;
  }

  key(start: number): number {
    return this.bytes[start] === Ascii.Quote ? this.string(start) : ~start;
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
    for (;;) {
      at = this.key(at);
      if (at >= 0) at = this.colon(at);
      if (at >= 0) at = this.value(at, depth);
      if (at < 0) return at;
      at = this.space(at);
      if (bytes[at] !== Ascii.Comma) return bytes[at] === Ascii.CloseBrace ? at + 1 : ~at;
      at = this.space(at + 1);
    }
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
      case '/':
        return at + 2;
      case 'u':
        return isHex(bytes[at + 2]) && isHex(bytes[at + 3]) && isHex(bytes[at + 4]) && isHex(bytes[at + 5])
          ? at + 6
          : ~at;
      default:
        return ~at;
    }
  }
}

function isHex(byte: number): boolean {
  return (byte - Ascii.Zero) >>> 0 <= 9 || ((byte | 0x20) - 0x61) >>> 0 <= 5;
}
