// The library allocates a list at whatever length it claims, and recurses to any depth. So its input is walked first.
import { Damage } from '../../../io/compression/damage.js';
import { within } from '../limits.js';

const [STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, STRUCT] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 12];
const LONG_LIST = 15;
const DEEPEST = 32;

/** Where the struct at the start of `bytes` ends, in Thrift's compact protocol. Past their end if it is not all there. */
export function endOfStruct(bytes: Uint8Array): number {
  let at = 0;
  let parts = 0;

  function varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Damage('a number in the metadata does not end');
  }

  function pass(type: number, depth: number): void {
    if (depth > DEEPEST) throw new Damage('the metadata is nested too deeply');
    if (type === BYTE || type === DOUBLE) at += type === BYTE ? 1 : 8;
    else if (type === I16 || type === I32 || type === I64) varint();
    else if (type === BINARY) at = varint() + at;
    else if (type === LIST) passList(depth);
    else if (type === STRUCT) passStruct(depth);
    else if (type !== TRUE && type !== FALSE) throw new Damage('the metadata has a field of no known type');
  }

  function passList(depth: number): void {
    const head = bytes[at++] ?? 0;
    const type = head & 0x0f;
    for (let left = head >> 4 === LONG_LIST ? varint() : head >> 4; left > 0 && at <= bytes.length; left--) {
      within('footerParts', ++parts);
      pass(type === TRUE || type === FALSE ? BYTE : type, depth + 1);
    }
  }

  function passStruct(depth: number): void {
    within('footerParts', ++parts);
    for (let head; ((head = bytes[at++] ?? STOP) & 0x0f) !== STOP;) {
      if (head >> 4 === 0) varint();
      pass(head & 0x0f, depth + 1);
    }
  }

  passStruct(0);
  return at;
}
