import { compareBytes } from '../base/byte-ranges.js';
import { ByteWriter } from '../base/bytes.js';
import { isBlank, parseNumeric } from '../base/numbers.js';
import { compareKeys } from '../codec/key.js';
import { detachText } from '../codec/text.js';
import { copyValue, writeValue } from '../codec/value.js';
import { MAX, MIN } from '../wasm/codes.js';
import { TextOrderWatch } from './text-order.js';
import type { Fold, Warn } from './types.js';

/** The least or greatest value in key order. The state is that value, or null. */
export function extremeFold(name: 'min' | 'max', field: string | undefined, warn: Warn | undefined): Fold {
  const direction = name === 'min' ? -1 : 1;
  const watch = warn && new TextOrderWatch(name, field, warn);

  function choose(best: unknown, value: unknown): unknown {
    if (value === null) return best;
    if (typeof value === 'string' || typeof best === 'string') watch?.compares(best, value);
    if (best !== null && (compareKeys(value, best) || breakTie(value, best)) * direction <= 0) return best;
    return typeof value === 'string' ? detachText(value) : value;
  }
  return {
    init: () => null,
    read: readComparable,
    add: choose,
    merge: choose,
    finish: (best) => best,
    ordered: false,
    fixedSize: false,
    kernel: { code: name === 'min' ? MIN : MAX, stateBytes: 16, input: 'comparable', mergesInKernels: true },
  };
}

/** Numeric text as its number, and null for a value to pass over. */
export function readComparable(value: unknown): unknown {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return parseNumeric(value) ?? (isBlank(value) ? null : value);
  if (isBlank(value)) return null;
  compareKeys(value, null); // Throws now if the value has no place in key order.
  return copyValue(value);
}

let scratch: ByteWriter | undefined;

/** Equal keys may be different values, such as 1 and 1n. Which of them wins must not depend on which came first. */
function breakTie(a: unknown, b: unknown): number {
  if (Object.is(a, b)) return 0;
  if (typeof a === 'number' && typeof b === 'number') return Object.is(a, -0) ? -1 : 1;
  const out = (scratch ??= new ByteWriter());
  out.length = 0;
  writeValue(out, a);
  const middle = out.length;
  writeValue(out, b);
  return compareBytes(out.view, 0, middle, out.view, middle, out.length);
}
