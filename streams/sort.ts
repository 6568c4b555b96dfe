import { shuffleStage } from '../lib/api/stages/create.js';
import { callOf, type CheckedOptions, keyOf } from '../lib/api/stages/describe.js';
import {
  comparator,
  isCallable,
  isRecord,
  isSelector,
  oneOrList,
  order,
  shuffleRules,
} from '../lib/api/stages/rules.js';
import type { Both, Fn, Selector, ShuffleOptions, Stage } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, rule, wholeNumber } from '../lib/base/options.js';

type Order = 'asc' | 'desc';
type SortKey<In, Context> = Selector<In, unknown, Context> | { by: Selector<In, unknown, Context>; order?: Order };

interface SortOptions<In, Context, Stored> extends ShuffleOptions<In, Context, Stored> {
  /** The key. Without it, an array's key is its first item, and any other record is its own key. */
  by?: SortKey<In, Context> | readonly SortKey<In, Context>[];
  /** For the parts of the key that give no order of their own. The default is `'asc'`. */
  order?: Order;
  /** Emits only this many records, and needs memory only for them. */
  limit?: number;
}

type Given = CheckedOptions & { by?: unknown; order?: Order; limit?: number };

function isSortKey(item: unknown): boolean {
  if (!isRecord(item)) return isSelector(item);
  const { by, order: direction = 'asc', ...others } = item;
  return isSelector(by) && order.accepts(direction) && Object.keys(others).length === 0;
}

const comparingRules = { order, limit: wholeNumber(0), ...shuffleRules };
const keyedRules = {
  by: rule(
    "a field name, an array index, a function, { by, order: 'asc' | 'desc' }, or a list of these",
    oneOrList(isSortKey),
  ),
  ...comparingRules,
};

/** Emits the records in the order of their keys. Records with equal keys keep their input order. */
export function sort<In, Context = unknown, Stored = unknown, Seen = In>(
  options?: SortOptions<Seen, Context, Stored>,
): Stage<Both<In, Seen>, Both<In, Seen>>;
/** Emits the records in the order of a comparator, as `Array.prototype.sort` takes it. Keys are faster. */
export function sort<In, Context = unknown, Stored = unknown, Seen = In>(
  compare: Fn<(a: Seen, b: Seen, context: Context) => number>,
  options?: Omit<SortOptions<Seen, Context, Stored>, 'by'>,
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
  return shuffleStage('sort', { kind: 'sort', key: keyOf(options.by, options.order), limit: options.limit }, options);
}
