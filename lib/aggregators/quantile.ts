import { NUMBERS } from '../wasm/codes.js';
import { readNumber } from './total.js';
import type { Fold } from './types.js';

export interface QuantileFold extends Fold {
  /** The result for `count` numbers. `pick` gives those at some places in their order, which ascend. */
  ofOrdered(count: number, pick: (places: number[]) => number[]): unknown;
}

/** A state is the numbers, in any order. A stage keeps them where they can spill. */
export function quantileFold(
  call: string,
  field: string | undefined,
  wanted: number | readonly number[],
): QuantileFold {
  function ofOrdered(count: number, pick: (places: number[]) => number[]): unknown {
    if (count === 0) return null;
    const positions = [wanted].flat().map((part) => (count - 1) * part);
    const places = [...new Set(positions.flatMap((at) => [Math.floor(at), Math.ceil(at)]))].sort((a, b) => a - b);
    const picked = pick(places);
    const numberAt = (place: number) => picked[places.indexOf(place)];
    const results = positions.map((at) => between(numberAt(Math.floor(at)), numberAt(Math.ceil(at)), at % 1));
    return typeof wanted === 'number' ? results[0] : results;
  }
  return {
    init: () => [],
    read: (value) => readNumber(value, call, field),
    add(numbers: number[], number: number | undefined) {
      if (number !== undefined) numbers.push(number);
      return numbers;
    },
    merge: (a: number[], b: number[]) => a.concat(b),
    finish(numbers: number[]) {
      const ordered = Float64Array.from(numbers).sort();
      return ofOrdered(ordered.length, (places) => places.map((place) => ordered[place]));
    },
    ofOrdered,
    ordered: false,
    fixedSize: false,
    kernel: { code: NUMBERS, stateBytes: 24, input: 'amount', isList: true },
  };
}

/** Adding 0 makes -0 the 0 that it is equal to. */
function between(low: number, high: number, part: number): number {
  return (low === high ? low : low * (1 - part) + high * part) + 0;
}
