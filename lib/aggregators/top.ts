import { compareKeys } from '../codec/key.js';
import { readComparable } from './extreme.js';
import { TextOrderWatch } from './text-order.js';
import type { Fold, Warn } from './types.js';

type Ranked = [rank: unknown, value: unknown];

/** What such a fold reads of a value. Without a selector, the value is its own rank. */
export function ranking<Rest extends unknown[]>(select: ((value: unknown, ...rest: Rest) => unknown) | undefined) {
  return (value: unknown, ...rest: Rest): Ranked => [select ? select(value, ...rest) : value, value];
}

/** A state is the best so far, best first. `keep` gives what is held of a rank or a value. */
export function topFold(
  name: 'top' | 'bottom',
  most: number,
  field: string | undefined,
  keep: Fold['read'],
  warn?: Warn,
): Fold {
  const direction = name === 'top' ? 1 : -1;
  const watch = warn && new TextOrderWatch(name, field, warn);

  function add(best: Ranked[], ranked: Ranked | undefined): Ranked[] {
    if (ranked === undefined) return best;
    const [rank] = ranked;
    if (typeof rank === 'string' || typeof best[0]?.[0] === 'string') watch?.compares(best[0]?.[0] ?? null, rank);
    // It goes after its equals.
    let low = 0;
    for (let high = best.length; low < high;) {
      const middle = high === most ? high - 1 : (low + high) >> 1;
      if (compareKeys(rank, best[middle][0]) * direction > 0) high = middle;
      else low = middle + 1;
    }
    if (low < most) best.splice(low, 0, ranked);
    if (best.length > most) best.pop();
    return best;
  }
  return {
    init: () => [],
    read([selected, value]: Ranked): Ranked | undefined {
      const rank = readComparable(selected);
      return rank === null ? undefined : [keep(rank), keep(value)];
    },
    add,
    merge: (a: Ranked[], b: Ranked[]) => b.reduce(add, a),
    finish: (best: Ranked[]) => best.map(([, value]) => value),
    ordered: true,
    fixedSize: false,
    ranks: true,
  };
}
