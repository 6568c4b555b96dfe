// Passes over CSV rows that cannot show a decimal mark or a date order (see `mayTell` in lib/formats/csv/conventions.ts).
// It takes 64 bytes at a time, finds the few marks among them, and only then their columns. Zeros must follow the text.
import { WATCHED_DATE, WATCHED_NUMBER } from '../../lib/wasm/codes';
import { isDigit } from '../bytes';
import { SLASH } from '../dates';
import { MINUS, POINT } from '../decimal';
import { COMMA } from '../json/scan';
import { CR, LF } from '../rows';

/** The first byte of the full-width point and comma. */
const WIDE_MARK: i8 = <i8>0xef;

function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  return (<u64>low) | ((<u64>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16))) << 32);
}

function either(bytes: v128, one: v128, other: v128): v128 {
  return v128.or(i8x16.eq(bytes, one), i8x16.eq(bytes, other));
}

/** Commas and points. With `loose` 1, also the hyphens and slashes that differ from them in that bit. */
function marksIn(bytes: v128, loose: v128): v128 {
  const signs = either(v128.andnot(bytes, loose), i8x16.splat(<i8>COMMA), i8x16.splat(<i8>POINT));
  return v128.or(signs, i8x16.eq(bytes, i8x16.splat(WIDE_MARK)));
}

/** Each bit says whether an odd number of bits are set up to it. */
function runningParity(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

/** The place after the last of `bits`, which count from `at`, or else `otherwise`. */
function pastLast(bits: u64, at: usize, otherwise: usize): usize {
  return select<usize>(at + 64 - <usize>clz(bits), otherwise, bits != 0);
}

/** The column after `delimiters` and `lineEnds`, which start in `column`. */
function columnAfter(column: usize, delimiters: u64, lineEnds: u64): usize {
  const inLastRow = popcnt(delimiters >> (63 - clz(lineEnds)));
  return select<usize>(<usize>inLastRow, column + <usize>popcnt(delimiters), lineEnds != 0);
}

function hasDigit(at: usize): bool {
  return isDigit(load<u8>(at));
}

function placesOf(a: v128, b: v128, c: v128, d: v128, byte: v128): u64 {
  return bitsOf(i8x16.eq(a, byte), i8x16.eq(b, byte), i8x16.eq(c, byte), i8x16.eq(d, byte));
}

/** The escapes that are not escaped themselves. */
function activeEscapes(escapes: u64): u64 {
  for (let rest = escapes; rest != 0; rest &= (rest - 1) & escapes) escapes &= ~((rest & -rest) << 1);
  return escapes;
}

function mayTellOrder(mark: usize, cell: usize, quote: i8): bool {
  const start = cell + <usize>(load<i8>(cell) == quote);
  if (hasDigit(start) && hasDigit(start + 1) && hasDigit(start + 2) && hasDigit(start + 3)) return false;
  const namesMonth = ((<u32>load<u8>(mark, 1)) | 0x20) - 0x61 < 26;
  return mark > start && hasDigit(mark - 1) && !namesMonth;
}

/**
 * `columns` has a byte for each column up to the last that is watched. Returns the start of the first row not passed,
 * which may also be a comment, one with a quote inside a cell or an escaped CR, or one that goes on past `end`. `comment`
 * is a comment's first byte. It and `escape` are -1 if there is none.
 */
export function passUnmarkedRows(
  at: usize,
  end: usize,
  columns: usize,
  count: usize,
  delimiter: i8,
  quote: i8,
  comment: i32,
  escape: i32,
): usize {
  let hasDates = false;
  for (let column = columns; column < columns + count; column++)
    hasDates = hasDates || load<u8>(column) == WATCHED_DATE;
  const loose = i8x16.splat(<i8>hasDates);
  const isDelimiter = i8x16.splat(delimiter);
  const isQuote = i8x16.splat(quote);
  const isLf = i8x16.splat(<i8>LF);
  const isCr = i8x16.splat(<i8>CR);
  let rowStart = at;
  let cellStart = at;
  let column: usize = 0;
  // All ones inside quotes; and 1 where a quote may open.
  let quotedBefore: u64 = 0;
  let mayOpen: u64 = 1;
  let escapedBefore: u64 = 0;
  for (; at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    let delimiters = placesOf(a, b, c, d, isDelimiter);
    let lineEnds = bitsOf(either(a, isLf, isCr), either(b, isLf, isCr), either(c, isLf, isCr), either(d, isLf, isCr));
    let quotes = placesOf(a, b, c, d, isQuote);
    let strays: u64 = 0;
    if (escape >= 0) {
      const escapes = activeEscapes(placesOf(a, b, c, d, i8x16.splat(<i8>escape)) & ~escapedBefore);
      const escaped = (escapes << 1) | escapedBefore;
      escapedBefore = escapes >> 63;
      if ((lineEnds & escaped) != 0) strays = placesOf(a, b, c, d, isCr) & escaped;
      delimiters &= ~escaped;
      lineEnds &= ~escaped;
      quotes &= ~escaped;
    }
    if ((quotes | quotedBefore) != 0) {
      const quoted = runningParity(quotes) ^ quotedBefore;
      quotedBefore = <u64>((<i64>quoted) >> 63);
      delimiters &= ~quoted;
      lineEnds &= ~quoted;
      strays |= quotes & quoted & ~(((delimiters | lineEnds | quotes) << 1) | mayOpen);
    }
    if (comment >= 0)
      strays |= placesOf(a, b, c, d, i8x16.splat(<i8>comment)) & ((lineEnds << 1) | (<u64>(rowStart == at)));
    const edges = delimiters | lineEnds;
    const marks = bitsOf(marksIn(a, loose), marksIn(b, loose), marksIn(c, loose), marksIn(d, loose)) & ~delimiters;
    for (let stops = marks | strays; stops != 0; stops &= stops - 1) {
      const before = (stops - 1) & ~stops;
      const marked = columnAfter(column, delimiters & before, lineEnds & before);
      const watched = marked < count ? load<u8>(columns + marked) : 0;
      const mark = at + <usize>ctz(stops);
      if (
        (strays & (before + 1)) != 0 ||
        (watched == WATCHED_NUMBER && load<i8>(mark) != MINUS && load<i8>(mark) != SLASH) ||
        (watched == WATCHED_DATE && mayTellOrder(mark, pastLast(edges & before, at, cellStart), quote))
      ) {
        return pastLast(lineEnds & before, at, rowStart);
      }
    }
    column = columnAfter(column, delimiters, lineEnds);
    rowStart = pastLast(lineEnds, at, rowStart);
    cellStart = pastLast(edges, at, cellStart);
    mayOpen = (edges | quotes) >> 63;
  }
  return rowStart;
}
