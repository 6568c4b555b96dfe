import { shuffleStage } from '../lib/api/stages/create.js';
import { type CheckedOptions, keyOf } from '../lib/api/stages/describe.js';
import { by, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { Both, By, KeyOf, SeenBy, ShuffleOptions, Stage, ValueOrder } from '../lib/api/stages/types.js';
import { checkOptions } from '../lib/base/options.js';

type Group<Key, Value> = { key: Key; values: Value[] };

type DefaultGroup<In> = unknown extends In
  ? Group<In, In>
  : [In] extends [readonly [infer Key, infer Value]]
    ? Group<Key, Value>
    : [In] extends [readonly (infer Item)[]]
      ? Group<Item, Item | In>
      : Group<In, In>;

/** Emits `{ key, values }` for each key, ascending. `values` are the key's records, in input order. */
export function group<
  In,
  Context = unknown,
  Stored = unknown,
  Seen = In,
  const Selected extends By<Seen, Context> = By<Seen, Context>,
>(
  options: ShuffleOptions<Seen, Context, Stored> & SeenBy<Seen> & ValueOrder<Seen, Context> & { by: Selected },
): Stage<Both<In, Seen>, Group<KeyOf<Both<In, Seen>, Selected>, Both<In, Seen>>>;
/** Emits `{ key, values }` for each key, ascending. Of `[key, value]` pairs, `values` are the second items. */
export function group<In, Context = unknown, Stored = unknown>(
  options?: ShuffleOptions<In, Context, Stored> & ValueOrder<NoInfer<DefaultGroup<In>['values'][number]>, Context>,
): Stage<In, DefaultGroup<In>>;
export function group(options: CheckedOptions & { by?: unknown } = {}): unknown {
  checkOptions('group', options, { by, sortBy, ...shuffleRules });
  return shuffleStage('group', { kind: 'group', key: keyOf(options.by) }, options);
}
