import { linkOf } from '../lib/api/fusion/link.js';
import { noteSide } from '../lib/api/fusion/onward.js';
import { sourceOf, step } from '../lib/api/stages/create.js';
import { type CheckedOptions, codecOf, keyOf } from '../lib/api/stages/describe.js';
import { iterable, orderRules, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { KeyOrder, ShuffleOptions, SortBy, Source } from '../lib/api/stages/types.js';
import { badOption, checkArgument, checkOptions, rule } from '../lib/base/options.js';

type Records<In> = AsyncIterable<In> | Iterable<In>;

interface MergeOptions<In, Context, Stored> extends ShuffleOptions<In, Context, Stored>, KeyOrder {
  /** The key by which each source is sorted, as `sort` takes it. */
  by?: SortBy<In, Context>;
}

const list = rule('an array of streams or iterables', Array.isArray);
const rules = { by: sortBy, ...orderRules, ...shuffleRules };

/** Emits the records of sources that are each sorted already, in one order. Of equal keys, an earlier source's go first. */
export function merge<In, Context = unknown, Stored = unknown>(
  sources: readonly Records<In>[],
  options?: MergeOptions<NoInfer<In>, Context, Stored>,
): Source<In>;
export function merge(
  sources: readonly Records<unknown>[],
  options: CheckedOptions & KeyOrder & { by?: unknown } = {},
): unknown {
  checkArgument('merge', 'the first argument', sources, list);
  for (const [at, source] of sources.entries()) {
    checkArgument('merge', `sources[${at}]`, source, iterable);
    const first = sources.indexOf(source);
    if (first < at && ('pipe' in source || 'next' in source))
      throw badOption('merge', `sources[${at}] is also sources[${first}], and can be read only once`);
  }
  checkOptions('merge', options, rules);
  const key = keyOf(options.by, options);
  const merging = step('merge', { kind: 'relay', key, sources: sources.length, codec: codecOf(options) }, options);
  const stream = sourceOf([{ ...merging, from: { sources: [] } }], options);
  for (const source of sources) {
    linkOf(stream)!.addSide(source);
    noteSide(source, stream);
  }
  return stream;
}
