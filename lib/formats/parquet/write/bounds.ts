// The least and the greatest value of a column chunk, by which other readers pass over row groups.
import { compareBytes } from '../../../base/byte-ranges.js';
import { LENGTH_BYTES } from '../layout.js';
import type { PlainValues } from './dictionary.js';
import type { Statistics } from './metadata.js';
import type { Scalar } from './scalars.js';

/** The footer keeps this much of a long value. */
export const KEPT_BYTES = 64;

/** Compares the values that start at two places. NaN if they have no order. */
type Compare = (view: DataView, a: number, b: number) => number;

const compareInt32: Compare = (view, a, b) => view.getInt32(a, true) - view.getInt32(b, true);
const compareInt64: Compare = (view, a, b) =>
  compareInt32(view, a + 4, b + 4) || view.getUint32(a, true) - view.getUint32(b, true);
const compareDoubles: Compare = (view, a, b) => view.getFloat64(a, true) - view.getFloat64(b, true);

function compareByteArrays(view: DataView, a: number, b: number): number {
  const aStart = a + LENGTH_BYTES;
  const bStart = b + LENGTH_BYTES;
  return compareBytes(view, aStart, aStart + view.getInt32(a, true), view, bStart, bStart + view.getInt32(b, true));
}

const COMPARERS: Record<string, Compare | undefined> = {
  INT32: compareInt32,
  INT64: compareInt64,
  DOUBLE: compareDoubles,
  BYTE_ARRAY: compareByteArrays,
};

/** With `among`, only these values are looked at. There are none for a type without a plain order, or with a NaN. */
export function boundsOf(
  { view, starts, count }: PlainValues,
  among: Int32Array | undefined,
  { element }: Scalar,
): Statistics {
  const compare = COMPARERS[element.type!];
  if (!compare || count === 0 || element.converted_type === 'UINT_64') return {};
  let [least, most] = [starts[0], starts[0]];
  for (let at = 0; at < (among?.length ?? count); at++) {
    const start = starts[among ? among[at] : at];
    const order = compare(view, start, least);
    if (order < 0) least = start;
    else if (Number.isNaN(order)) return {};
    else if (compare(view, start, most) > 0) most = start;
  }
  function valueAt(start: number, zero: number): Statistics['min_value'] {
    if (element.type === 'INT64') return view.getBigInt64(start, true);
    if (element.type === 'DOUBLE') return view.getFloat64(start, true) || zero;
    const number = view.getInt32(start, true);
    if (element.type === 'INT32') return element.converted_type === 'DECIMAL' ? BigInt(number) : number;
    // A character more than is kept shows that there was more.
    return new Uint8Array(
      view.buffer,
      view.byteOffset + start + LENGTH_BYTES,
      Math.min(number, KEPT_BYTES + 4),
    ).slice();
  }
  return { min_value: valueAt(least, -0), max_value: valueAt(most, 0) };
}
