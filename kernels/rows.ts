// Finds the ends of lines and cells, sixteen bytes at a time. A line end must follow wherever these start.
import { TEXT_CELL } from '../lib/wasm/codes';
import { ROW_LINES, ROW_STARTS } from '../lib/wasm/layout';
import { setSpan } from './cells';

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;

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

/** Cuts whole lines into cells of text, and returns how many. With LF for `cr`, a CR is text. */
export function splitLines(at: i32, end: i32, most: i32, column: i32, cr: i32): i32 {
  let row = 0;
  for (; row < most && at < end; row++) {
    let lineEnd = <i32>findStop(at, <i8>LF);
    while (cr != CR && load<u8>(lineEnd) == CR) lineEnd = <i32>findStop(lineEnd + 1, <i8>LF);
    store<i32>(row << 2, at, ROW_STARTS);
    store<i32>(row << 2, row, ROW_LINES);
    setSpan(column + row, TEXT_CELL, at, lineEnd - at);
    at = <i32>pastLineEnd(lineEnd);
  }
  store<i32>(row << 2, at, ROW_STARTS);
  return row;
}
