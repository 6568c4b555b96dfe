import { compareKeys } from '../codec/key.js';
import { MOST_RANKED, RANKED_BYTES, RANKS, RANKS_HEADER } from '../wasm/codes.js';
import { readComparable } from './extreme.js';
import { TextOrderWatch } from './text-order.js';
import type { Fold, Warn } from './types.js';

/** `position` rises through the input. It settles ties, so that states may merge in any order. */
export type Ranked = [rank: unknown, value: unknown, position: number];

/** What such a fold reads of a value. Without a selector, the value is its own rank. */
export function ranking<Rest extends unknown[]>(
  select: ((value: unknown, ...rest: Rest) => unknown) | undefined,
  nextPosition = () => 0,
) {
  return (value: unknown, ...rest: Rest): Ranked => [select ? select(value, ...rest) : value, value, nextPosition()];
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
    const [rank, , position] = ranked;
    if (typeof rank === 'string' || typeof best[0]?.[0] === 'string') watch?.compares(best[0]?.[0] ?? null, rank);
    let low = 0;
    for (let high = best.length; low < high;) {
      const middle = high === most ? high - 1 : (low + high) >> 1;
      if ((compareKeys(rank, best[middle][0]) * direction || best[middle][2] - position) > 0) high = middle;
      else low = middle + 1;
    }
    if (low < most) best.splice(low, 0, ranked);
    if (best.length > most) best.pop();
    return best;
  }
  const code = RANKS + most * 2 + Number(name === 'top');
  const stateBytes = RANKS_HEADER + most * RANKED_BYTES;
  return {
    init: () => [],
    read([selected, value, position]: Ranked): Ranked | undefined {
      const rank = readComparable(selected);
      return rank === null ? undefined : [keep(rank), keep(value), position];
    },
    add,
    merge: (a: Ranked[], b: Ranked[]) => b.reduce(add, a),
    finish: (best: Ranked[]) => best.map(([, value]) => value),
    ordered: false,
    fixedSize: false,
    ranks: true,
    kernel: most <= MOST_RANKED ? { code, stateBytes, input: 'ranked' } : undefined,
  };
}
