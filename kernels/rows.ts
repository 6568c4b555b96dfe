// Finds the ends of lines and cells, sixteen bytes at a time. A line end must follow wherever these start.

const LF = 0x0a;
const CR = 0x0d;

function lineEnds(bytes: v128): v128 {
  return v128.or(i8x16.eq(bytes, i8x16.splat(<i8>LF)), i8x16.eq(bytes, i8x16.splat(<i8>CR)));
}

/** A bit for each of 16 bytes that is `wanted` or a line end. */
export function stopsAt(at: usize, wanted: i8): i32 {
  const bytes = v128.load(at);
  return i8x16.bitmask(v128.or(lineEnds(bytes), i8x16.eq(bytes, i8x16.splat(wanted))));
}

export function isLineEnd(byte: u8): bool {
  return byte == LF || byte == CR;
}

export function pastLineEnd(at: usize): usize {
  return at + 1 + <usize>(load<u16>(at) == (CR | (LF << 8)));
}

/** The first byte that is `wanted` or a line end. */
export function findStop(at: usize, wanted: i8): usize {
  while (true) {
    const stops = stopsAt(at, wanted);
    if (stops != 0) return at + ctz(stops);
    at += 16;
  }
}

export function findLineEnd(at: usize): usize {
  return findStop(at, <i8>LF);
}

/**
 * The common case of RowScanner.next (lib/formats/csv/row-scanner.ts): a row of exactly `width` cells with no quote in
 * it. Puts the cells' starts at `cells`, and their ends after those. Returns the row's end, or -1 for any other row.
 */
export function splitRow(start: usize, delimiter: i8, quote: i8, cells: usize, width: usize): isize {
  const last = cells + (width - 1) * 4;
  store<u32>(cells, <u32>start);
  let at = start - 16;
  let cell = cells;
  while (true) {
    at += 16;
    const bytes = v128.load(at);
    const stops = i8x16.bitmask(v128.or(lineEnds(bytes), i8x16.eq(bytes, i8x16.splat(quote))));
    let delimiters = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(delimiter))) & ((stops & -stops) - 1);
    for (; delimiters != 0; delimiters &= delimiters - 1) {
      if (cell == last) return -1;
      const end = <u32>at + ctz(delimiters);
      store<u32>(cell + width * 4, end);
      cell += 4;
      store<u32>(cell, end + 1);
    }
    if (stops == 0) continue;
    const end = at + ctz(stops);
    if (cell != last || load<i8>(end) == quote) return -1;
    store<u32>(cell + width * 4, <u32>end);
    return end;
  }
}
