// From a page's bytes to its values as they are stored.
import type { Encoding, SchemaElement } from 'hyparquet';
import { alpDecode } from 'hyparquet/src/alp.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { viewOf } from '../../../base/bytes.js';
import { Unsupported } from '../../../io/compression/damage.js';
import { LENGTH_BYTES } from '../layout.js';
import { within } from '../limits.js';
import { check } from './faults.js';
import { HybridReader } from './hybrid.js';

/** Byte arrays, in order, without an object for each. Only zeros lie between those of varying length. */
export interface Spans {
  bytes: Buffer;
  starts: Int32Array;
  ends: Int32Array;
}

/** Booleans are 0 and 1. */
export type Stored = Int32Array | BigInt64Array | Float32Array | Float64Array | Spans;

type Reader = { view: DataView; offset: number };

const WIDTHS = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
const TOO_FEW = 'a page has too few values';

/** It may write to `bytes`, and the result may use them. */
export function decode(bytes: Buffer, encoding: Encoding | undefined, count: number, element: SchemaElement): Stored {
  const type = element.type!;
  const reader = { view: viewOf(bytes), offset: 0 };
  if (count === 0) encoding = 'PLAIN';
  if (type === 'BOOLEAN') {
    if (encoding === 'PLAIN' || encoding === 'RLE') return booleans(bytes, encoding, count);
  } else if (type === 'BYTE_ARRAY') {
    if (encoding === 'PLAIN') return prefixedSpans(bytes, count);
    if (encoding === 'DELTA_LENGTH_BYTE_ARRAY') return deltaSpans(bytes, count, false);
    if (encoding === 'DELTA_BYTE_ARRAY') return deltaSpans(bytes, count, true);
  } else {
    const width = type === 'FIXED_LEN_BYTE_ARRAY' ? element.type_length! : WIDTHS[type];
    const isNumber = type !== 'FIXED_LEN_BYTE_ARRAY' && type !== 'INT96';
    check(Number.isInteger(width) && width > 0, 'its values have no length');
    within('page', count * width);
    if (encoding === 'PLAIN' || encoding === 'BYTE_STREAM_SPLIT') check(count * width <= bytes.length, TOO_FEW);
    if (encoding === 'PLAIN') {
      if (!isNumber) return fixedSpans(bytes, count, width);
      return count > 0 ? (readPlain(reader, type, count, width) as Stored) : new Int32Array(0);
    }
    if (encoding === 'BYTE_STREAM_SPLIT') {
      const joined = byteStreamSplit(reader, count, type, width);
      return isNumber ? (joined as Stored) : fixedSpans(Buffer.from((joined[0] as Uint8Array).buffer), count, width);
    }
    if (encoding === 'DELTA_BINARY_PACKED' && (type === 'INT32' || type === 'INT64')) {
      return deltas(reader, type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count));
    }
    if (encoding === 'DELTA_BYTE_ARRAY' && !isNumber) {
      const spans = deltaSpans(bytes, count, true);
      const hasWidth = spans.starts.every((start, at) => spans.ends[at] - start === width);
      check(hasWidth, 'a value has another length than its type');
      return spans;
    }
    if (encoding === 'ALP' && isNumber) return alpDecode(reader, count, type) as Stored;
  }
  throw new Unsupported(
    `has ${type} in ${encoding ? `the encoding ${encoding}` : 'an unknown encoding'}, which is not read`,
  );
}

function booleans(bytes: Buffer, encoding: 'PLAIN' | 'RLE', count: number): Int32Array {
  check(encoding === 'RLE' || count <= bytes.length * 8, TOO_FEW);
  const bits = new Int32Array(count);
  if (encoding === 'RLE') new HybridReader(bytes.subarray(LENGTH_BYTES), 1).read(bits, count);
  else for (let at = 0; at < count; at++) bits[at] = (bytes[at >> 3] >> (at & 7)) & 1;
  return bits;
}

function emptySpans(bytes: Buffer, count: number): Spans {
  return { bytes, starts: new Int32Array(count), ends: new Int32Array(count) };
}

function fixedSpans(bytes: Buffer, count: number, width: number): Spans {
  const spans = emptySpans(bytes, count);
  for (let at = 0; at < count; at++) spans.ends[at] = (spans.starts[at] = at * width) + width;
  return spans;
}

function prefixedSpans(bytes: Buffer, count: number): Spans {
  check(count * LENGTH_BYTES <= bytes.length, TOO_FEW);
  const { starts, ends } = emptySpans(bytes, count);
  const view = viewOf(bytes);
  const size = bytes.length;
  let end = 0;
  for (let at = 0; at < count; at++) {
    const start = end + LENGTH_BYTES;
    const length = start <= size ? view.getInt32(end, true) : -1;
    check(length >= 0 && length <= size - start, TOO_FEW);
    view.setInt32(end, 0);
    starts[at] = start;
    ends[at] = end = start + length;
  }
  return { bytes: bytes.subarray(0, end), starts, ends };
}

function deltas<Numbers extends Int32Array | BigInt64Array>(reader: Reader, into: Numbers): Numbers {
  const head = { ...reader };
  const [blockSize, miniblocks, count] = [readVarInt(head), readVarInt(head), readVarInt(head)];
  const isSound = miniblocks > 0 && blockSize >= miniblocks && blockSize % (miniblocks * 8) === 0;
  check(isSound && count === into.length, 'the header of its deltas is wrong');
  deltaBinaryUnpack(reader, count, into);
  return into;
}

/** With `sharesPrefixes`, each value starts with a part of the one before. */
function deltaSpans(packed: Buffer, count: number, sharesPrefixes: boolean): Spans {
  const reader = { view: viewOf(packed), offset: 0 };
  const prefixes = sharesPrefixes ? deltas(reader, new Int32Array(count)) : new Int32Array(count);
  const suffixes = deltas(reader, new Int32Array(count));
  let [size, stored, last] = [0, reader.offset, 0];
  for (let at = 0; at < count; at++) {
    check(prefixes[at] >= 0 && prefixes[at] <= last && suffixes[at] >= 0, 'a value has a wrong length');
    last = prefixes[at] + suffixes[at];
    size += last + 1;
    stored += suffixes[at];
  }
  check(stored <= packed.length, TOO_FEW);
  const spans = emptySpans(Buffer.alloc(within('page', size)), count);
  const { bytes, starts, ends } = spans;
  for (let at = 0, from = reader.offset, to = 0; at < count; at++, to++) {
    starts[at] = to;
    if (prefixes[at] > 0) bytes.copyWithin(to, starts[at - 1], starts[at - 1] + prefixes[at]);
    to += prefixes[at];
    for (const end = from + suffixes[at]; from < end;) bytes[to++] = packed[from++];
    ends[at] = to;
  }
  return spans;
}
