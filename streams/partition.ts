import { shuffleStage, sinkOf, step } from '../lib/api/stages/create.js';
import { callOf, type CheckedOptions, codecOf, keyOf } from '../lib/api/stages/describe.js';
import { by, callable, shuffleRules } from '../lib/api/stages/rules.js';
import type { Both, By, Fn, KeyOf, SeenBy, ShuffleOptions, Sink, Stage } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, rule, wholeNumber } from '../lib/base/options.js';
import type { Branch } from '../lib/plan/steps.js';

type DefaultKey<In> = In extends readonly [infer Key, ...unknown[]]
  ? Key
  : In extends readonly (infer Key)[]
    ? Key
    : In;

interface PartitionOptions<In, Key, Context, Stored> extends ShuffleOptions<In, Context, Stored> {
  count: number;
  /** Gives a key's partition, from 0 to `count - 1`. The default is a hash that is the same on every machine. */
  partitioner?: Fn<(key: Key, count: number, context: Context) => number>;
}

/** Without `by`, an array's key is its first item, and any other record is its own key. */
type Unkeyed<In, Context, Stored> = PartitionOptions<In, NoInfer<DefaultKey<In>>, Context, Stored> & { by?: undefined };
type Keyed<In, Selected, Context, Stored> = PartitionOptions<In, NoInfer<KeyOf<In, Selected>>, Context, Stored> &
  SeenBy<In> & { by: Selected };
type Branching = { to: (index: number) => Branch };

/** More branches than this run one after another, so that they need few descriptors and little memory. */
const MOST_OPEN_BRANCHES = 16;

const rules = {
  count: wholeNumber(1),
  by,
  partitioner: callable,
  to: rule('a function', (value) => typeof value === 'function'),
  ...shuffleRules,
};

/** Ends a pipeline: each partition goes to the Writable, or the array of streams, that `to(index)` returns. */
export function partition<In, Context = unknown, Stored = unknown>(
  options: Unkeyed<In, Context, Stored> & Branching,
): Sink<In>;
export function partition<
  In,
  Context = unknown,
  Stored = unknown,
  Seen = In,
  const Selected extends By<Seen, Context> = By<Seen, Context>,
>(options: Keyed<Seen, Selected, Context, Stored> & Branching): Sink<Both<In, Seen>>;
/** Emits partition 0's records, then partition 1's, and so on, in input order inside each. */
export function partition<In, Context = unknown, Stored = unknown>(
  options: Unkeyed<In, Context, Stored>,
): Stage<In, In>;
export function partition<
  In,
  Context = unknown,
  Stored = unknown,
  Seen = In,
  const Selected extends By<Seen, Context> = By<Seen, Context>,
>(options: Keyed<Seen, Selected, Context, Stored>): Stage<Both<In, Seen>, Both<In, Seen>>;
export function partition(
  options: CheckedOptions & { count: number; by?: unknown; partitioner?: unknown; to?: (index: number) => Branch },
): unknown {
  checkOptions('partition', options, rules);
  const { count, partitioner, to } = options;
  checkArgument('partition', "option 'count'", count, rules.count);
  const partitioning = {
    key: keyOf(options.by),
    count,
    partitioner: partitioner ? callOf(partitioner) : undefined,
    tagged: !!to,
  };
  if (!to) return shuffleStage('partition', { kind: 'partition', partitioning }, options);

  const inTurn = count > MOST_OPEN_BRANCHES;
  const operation = inTurn
    ? ({ kind: 'partition', partitioning, codec: codecOf(options) } as const)
    : ({ kind: 'route', partitioning } as const);
  return sinkOf([{ ...step('partition', operation, options), to: { branch: to, count, inTurn } }], options);
}
