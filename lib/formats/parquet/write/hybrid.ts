// Parquet's mix of runs and packed bits. The bytes are those of the library's encoder, which checks for room at each
// byte, and took a seventh of the time of writing a usual file.
import type { ByteWriter as Output } from 'hyparquet-writer/src/bytewriter.js';

const GROUP = 8;

/** `width` is at most 24. */
export function writeHybrid(out: Output, values: Int32Array, width: number): void {
  const { length } = values;
  let packedFrom = 0;
  for (let at = 0; at < length;) {
    const value = values[at];
    let end = at + 1;
    if (at + GROUP <= length && values[at + GROUP - 1] === value) while (end < length && values[end] === value) end++;
    if (end - at < GROUP) {
      at += GROUP;
      continue;
    }
    writePacked(out, values.subarray(packedFrom, at), width);
    out.appendVarInt((end - at) * 2);
    for (let shift = 0; shift < width; shift += 8) out.appendUint8((value >> shift) & 0xff);
    packedFrom = at = end;
  }
  writePacked(out, values.subarray(packedFrom), width);
}

function writePacked(out: Output, values: Int32Array, width: number): void {
  const groups = Math.ceil(values.length / GROUP);
  if (groups === 0) return;
  out.appendVarInt(groups * 2 + 1);
  // Each step stores four bytes, of which only the full ones are passed.
  const bytes = new Uint8Array(groups * width + 4);
  const view = new DataView(bytes.buffer);
  for (let at = 0, to = 0, word = 0, bits = 0; at < values.length; at++) {
    word |= values[at] << bits;
    view.setInt32(to, word, true);
    bits += width;
    to += bits >> 3;
    word >>>= bits & ~7;
    bits &= 7;
  }
  out.appendBytes(bytes.subarray(0, groups * width));
}
