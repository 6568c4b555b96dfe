import type { Aggregator } from '../lib/aggregators/types.js';
import { shuffleStage } from '../lib/api/stages/create.js';
import { type CheckedOptions, foldingOf, isAggregator, keyOf } from '../lib/api/stages/describe.js';
import { by, isCallable, isRecord, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { By, Fn, KeyOf, SeenBy, Selector, ShuffleOptions, Stage, ValueOrder } from '../lib/api/stages/types.js';
import { badOption, checkArgument, checkOptions, rule } from '../lib/base/options.js';
import type { ModuleRef } from '../lib/functions/module-ref.js';

type ResultOf<A> =
  A extends ModuleRef<infer Exported>
    ? [Exported] extends [never]
      ? unknown
      : ResultOf<Exported>
    : A extends { finish(...args: never[]): infer Result }
      ? Result
      : A extends Aggregator<never, infer State, infer Result, never, never>
        ? 'finish' extends keyof A
          ? Result
          : State
        : unknown;

/** As an object, each part of the key under its name. */
type Grouping<In, Context = unknown> = By<In, Context> | Readonly<Record<string, Selector<In, unknown, Context>>>;

type NameOf<Part> = Part extends string | number ? Part : 'key';

type KeyFields<In, Selected> = undefined extends Selected
  ? unknown
  : Selected extends By<never, never>
    ? { [Part in Selected extends readonly (infer Item)[] ? Item : Selected as NameOf<Part>]: KeyOf<In, Part> }
    : { -readonly [Name in keyof Selected]: KeyOf<In, Selected[Name]> };

type Flat<Fields> = { [Name in keyof Fields]: Fields[Name] } & {};

type Row<In, Selected, Aggregators> = Flat<
  KeyFields<In, Selected> & { [Name in keyof Aggregators]: ResultOf<Aggregators[Name]> }
>;

const grouping = rule(`${by.expected}, or an object that names each`, (value) =>
  by.accepts(isRecord(value) ? Object.values(value) : value),
);
const aggregatorRule = rule('an aggregator such as agg.sum(), or { init, add, merge }', isAggregator);

/** Emits one object for each key, ascending: the key's fields, then each aggregator's result. Without `by`, one in all. */
export function aggregate<
  In,
  Aggregators,
  States,
  Context = unknown,
  const Selected extends Grouping<In, Context> | undefined = Grouping<In, Context> | undefined,
  Stored = unknown,
>(
  aggregators: Aggregators & {
    [Name in keyof States]: Fn<Aggregator<NoInfer<In>, States[Name], unknown, NoInfer<Context>>>;
  },
  options?: ShuffleOptions<In, Context, Stored> & SeenBy<In> & ValueOrder<NoInfer<In>, Context> & { by?: Selected },
): Stage<In, Row<In, Selected, Aggregators>>;
/** With type arguments, the second gives the type of the objects that come out. */
export function aggregate<In, Out = Record<string, unknown>>(
  aggregators: Record<string, Fn<Aggregator<NoInfer<In>, unknown, unknown>>>,
  options?: ShuffleOptions<In> & ValueOrder<In> & { by?: Grouping<In> },
): Stage<In, Out>;
export function aggregate(
  aggregators: Record<string, unknown>,
  options: CheckedOptions & { by?: unknown } = {},
): unknown {
  checkArgument(
    'aggregate',
    'the first argument',
    aggregators,
    rule('an object such as { total: agg.sum() }', (value) => isRecord(value) && !isAggregator(value)),
  );
  checkOptions('aggregate', options, { by: grouping, sortBy, ...shuffleRules });
  const names = Object.keys(aggregators);
  for (const name of names) checkArgument('aggregate', `'${name}'`, aggregators[name], aggregatorRule);
  if (names.length === 0)
    throw badOption('aggregate', 'give at least one aggregator. For the keys alone, use distinct');
  const named = isRecord(options.by) ? options.by : undefined;
  const keyNames = named ? Object.keys(named) : keyNamesOf(options.by);
  const twice = [...keyNames, ...names].find((name, at, all) => all.indexOf(name) !== at);
  if (twice !== undefined) throw badOption('aggregate', `the output would have two fields named '${twice}'`);

  const key = options.by === undefined ? undefined : keyOf(named ? Object.values(named) : options.by);
  const foldings = Object.values(aggregators).map(foldingOf);
  return shuffleStage('aggregate', { kind: 'aggregate', key, keyNames, names, foldings }, options);
}

/** Functions give the fields `key`, `key2`, `key3` and so on. */
function keyNamesOf(selected: unknown): string[] {
  let functions = 0;
  const parts = selected === undefined ? [] : [selected].flat();
  return parts.map((part) =>
    isCallable(part) ? `key${++functions > 1 ? functions : ''}` : `${part as string | number}`,
  );
}
