import { free } from '../base/bytes.js';

/** A longer copy of `array`, which is freed. */
export function grown(array: Uint32Array): Uint32Array {
  const longer = new Uint32Array(array.length * 2);
  longer.set(array);
  free(array);
  return longer;
}
