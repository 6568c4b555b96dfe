// The fields of a ScannedRow (lib/formats/scanned-row.ts): numbers, starts, ends and kinds, `width` of each.
import { NUMBER, TEXT } from '../lib/wasm/codes';

export function kindOf(row: usize, width: usize, field: usize): u8 {
  return load<u8>(row + width * 16 + field);
}

export function numberOf(row: usize, field: usize): f64 {
  return load<f64>(row + field * 8);
}

export function startOf(row: usize, width: usize, field: usize): usize {
  return load<u32>(row + width * 8 + field * 4);
}

export function endOf(row: usize, width: usize, field: usize): usize {
  return load<u32>(row + width * 12 + field * 4);
}

export function setKind(row: usize, width: usize, field: usize, kind: i32): void {
  store<u8>(row + width * 16 + field, kind);
}

export function setText(row: usize, width: usize, field: usize, start: usize, end: usize): void {
  store<u32>(row + width * 8 + field * 4, <u32>start);
  store<u32>(row + width * 12 + field * 4, <u32>end);
  setKind(row, width, field, TEXT);
}

export function setNumber(row: usize, width: usize, field: usize, number: f64): void {
  store<f64>(row + field * 8, number);
  setKind(row, width, field, NUMBER);
}
