import { shuffleStage } from '../lib/api/stages/create.js';
import { callOf, type CheckedOptions, keyOf } from '../lib/api/stages/describe.js';
import { comparator, isCallable, order, orderRules, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { Both, Fn, KeyOrder, ShuffleOptions, SortBy, Stage } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, wholeNumber } from '../lib/base/options.js';

/** `order`, `natural` and `nulls` are for the parts of the key that give none of their own. */
interface SortOptions<In, Context, Stored> extends ShuffleOptions<In, Context, Stored>, KeyOrder {
  /** The key. Without it, an array's key is its first item, and any other record is its own key. */
  by?: SortBy<In, Context>;
  /** Emits only this many records, and needs memory only for them. */
  limit?: number;
}

type Given = CheckedOptions & KeyOrder & { by?: unknown; limit?: number };

const comparingRules = { order, limit: wholeNumber(0), ...shuffleRules };
const keyedRules = { by: sortBy, ...orderRules, ...comparingRules };

/** Emits the records in the order of their keys. Records with equal keys keep their input order. */
export function sort<In, Context = unknown, Stored = unknown, Seen = In>(
  options?: SortOptions<Seen, Context, Stored>,
): Stage<Both<In, Seen>, Both<In, Seen>>;
/** Emits the records in the order of a comparator, as `Array.prototype.sort` takes it. Keys are faster. */
export function sort<In, Context = unknown, Stored = unknown, Seen = In>(
  compare: Fn<(a: Seen, b: Seen, context: Context) => number>,
  options?: Omit<SortOptions<Seen, Context, Stored>, 'by' | 'natural' | 'nulls'>,
): Stage<Both<In, Seen>, Both<In, Seen>>;
export function sort(first?: unknown, second: Given = {}): unknown {
  if (isCallable(first)) {
    checkArgument('sort', 'the function', first, comparator);
    checkOptions('sort', second, comparingRules);
    const descending = second.order === 'desc';
    return shuffleStage('sort', { kind: 'compare', compare: callOf(first), descending, limit: second.limit }, second);
  }
  const options = (first === undefined ? second : first) as Given;
  checkOptions('sort', options, keyedRules);
  return shuffleStage('sort', { kind: 'sort', key: keyOf(options.by, options), limit: options.limit }, options);
}
