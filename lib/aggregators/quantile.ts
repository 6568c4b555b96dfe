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
  const parts = [wanted].flat();
  const ascending = parts.toSorted((a, b) => a - b);
  function ofOrdered(count: number, pick: (places: number[]) => number[]): unknown {
    if (count === 0) return null;
    const places: number[] = [];
    for (const part of ascending) {
      const at = (count - 1) * part;
      for (let place = Math.floor(at); place <= Math.ceil(at); place++) if (!places.includes(place)) places.push(place);
    }
    const picked = pick(places);
    const results = parts.map((part) => {
      const at = (count - 1) * part;
      return between(picked[places.indexOf(Math.floor(at))], picked[places.indexOf(Math.ceil(at))], at % 1);
    });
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
