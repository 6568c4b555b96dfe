import type { Aggregator } from '../lib/aggregators/types.js';
import { stageOf, step } from '../lib/api/stages/create.js';
import { type CheckedOptions, foldingOf, isAggregator, keyOf, storingOf } from '../lib/api/stages/describe.js';
import { by, isCallable, isRecord, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { By, Fn, KeyOf, SeenBy, Selector, ShuffleOptions, Stage, ValueOrder } from '../lib/api/stages/types.js';
import { windowingOf, type WindowOptions } from '../lib/api/stages/window.js';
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

type Row<In, Selected, Aggregators, Bounds = unknown> = Flat<
  Bounds & KeyFields<In, Selected> & { [Name in keyof Aggregators]: ResultOf<Aggregators[Name]> }
>;

type Folding<In, States, Context> = {
  [Name in keyof States]: Fn<Aggregator<NoInfer<In>, States[Name], unknown, NoInfer<Context>>>;
};

type Options<In, Context, Selected, Stored> = ShuffleOptions<In, Context, Stored> &
  SeenBy<In> &
  ValueOrder<NoInfer<In>, Context> & { by?: Selected };

const grouping = rule(`${by.expected}, or an object that names each`, (value) =>
  by.accepts(isRecord(value) ? Object.values(value) : value),
);
const windowRule = rule("an object such as { time: 'at', size: '1m' }", isRecord);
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
  aggregators: Aggregators & Folding<In, States, Context>,
  options?: Options<In, Context, Selected, Stored> & { window?: undefined },
): Stage<In, Row<In, Selected, Aggregators>>;
/** With `window`, it does so for each window as that closes. */
export function aggregate<
  In,
  Aggregators,
  States,
  Context = unknown,
  const Selected extends Grouping<In, Context> | undefined = Grouping<In, Context> | undefined,
  Stored = unknown,
>(
  aggregators: Aggregators & Folding<In, States, Context>,
  options: Options<In, Context, Selected, Stored> & { window: WindowOptions<NoInfer<In>, NoInfer<Context>> },
): Stage<In, Row<In, Selected, Aggregators, { start: Date; end: Date }>>;
/** With type arguments, the second gives the type of the objects that come out. */
export function aggregate<In, Out = Record<string, unknown>>(
  aggregators: Record<string, Fn<Aggregator<NoInfer<In>, unknown, unknown>>>,
  options?: ShuffleOptions<In> & ValueOrder<In> & { by?: Grouping<In>; window?: WindowOptions<In> },
): Stage<In, Out>;
export function aggregate(
  aggregators: Record<string, unknown>,
  options: CheckedOptions & { by?: unknown; window?: object } = {},
): unknown {
  checkArgument(
    'aggregate',
    'the first argument',
    aggregators,
    rule('an object such as { total: agg.sum() }', (value) => isRecord(value) && !isAggregator(value)),
  );
  checkOptions('aggregate', options, { by: grouping, window: windowRule, sortBy, ...shuffleRules });
  const names = Object.keys(aggregators);
  for (const name of names) checkArgument('aggregate', `'${name}'`, aggregators[name], aggregatorRule);
  if (names.length === 0)
    throw badOption('aggregate', 'give at least one aggregator. For the keys alone, use distinct');
  const named = isRecord(options.by) ? options.by : undefined;
  const keyNames = named ? Object.keys(named) : keyNamesOf(options.by);
  const { window } = options;
  const twice = [...(window ? ['start', 'end'] : []), ...keyNames, ...names].find(
    (name, at, all) => all.indexOf(name) !== at,
  );
  if (twice !== undefined) throw badOption('aggregate', `the output would have two fields named '${twice}'`);

  const key = options.by === undefined ? undefined : keyOf(named ? Object.values(named) : options.by);
  const foldings = Object.values(aggregators).map(foldingOf);
  const operation = { kind: 'aggregate', key, keyNames, names, foldings, ...storingOf(options) } as const;
  return stageOf([step('aggregate', window ? windowingOf({ ...window }, operation) : operation, options)], options);
}

/** Functions give the fields `key`, `key2`, `key3` and so on. */
function keyNamesOf(selected: unknown): string[] {
  let functions = 0;
  const parts = selected === undefined ? [] : [selected].flat();
  return parts.map((part) =>
    isCallable(part) ? `key${++functions > 1 ? functions : ''}` : `${part as string | number}`,
  );
}
