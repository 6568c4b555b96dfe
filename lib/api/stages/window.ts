// The option `window` of `aggregate`.
import { type Duration, duration, parseDuration } from '../../base/duration.js';
import { badOption, checkArgument, type Rules, rule } from '../../base/options.js';
import type { Callable } from '../../functions/types.js';
import type { Aggregating, Selector as PlannedSelector, Windowing } from '../../plan/steps.js';
import { selectorOf } from './describe.js';
import { isSelector } from './rules.js';
import type { Selector } from './types.js';

export type WindowOptions<In = unknown, Context = unknown> = {
  /** Gives a Date, milliseconds or ISO 8601 text. */
  time: Selector<In, Date | number | string | null | undefined, Context>;
  /** How long a window stays open after a record's time has reached its end. The default is 0. */
  lateness?: Duration;
  /** After so long without a record, time goes on by the clock. */
  idle?: Duration;
} & (
  | {
      /** Fixed windows, aligned to the epoch. */
      size: Duration;
      /** How often one starts. The default is `size`. */
      every?: Duration;
      gap?: undefined;
    }
  | {
      /** Sessions of each key, which end after so long without one of its records. */
      gap: Duration;
      size?: undefined;
      every?: undefined;
    }
);

/** A record is added to each window that it is in. */
const MOST_OVERLAP = 1000;

const RULES: Rules<WindowOptions> = {
  time: rule('a field name, an array index or a function', isSelector),
  size: duration(1),
  every: duration(1),
  gap: duration(1),
  lateness: rule(`Infinity, ${duration(0).expected}`, (value) => value === Infinity || duration(0).accepts(value)),
  idle: duration(1),
};

export function windowingOf(window: Record<string, unknown>, aggregate: Aggregating<Callable>): Windowing<Callable> {
  for (const [name, value] of Object.entries({ time: undefined, ...window })) {
    if (!Object.hasOwn(RULES, name)) {
      throw badOption('aggregate', `unknown option 'window.${name}'. Its options are ${Object.keys(RULES).join(', ')}`);
    }
    if (value !== undefined || name === 'time')
      checkArgument('aggregate', `option 'window.${name}'`, value, RULES[name as keyof WindowOptions]);
  }
  const [size, every, gap, lateness = 0, idle] = ['size', 'every', 'gap', 'lateness', 'idle'].map((name) =>
    window[name] === undefined ? undefined : parseDuration(window[name]),
  );
  const selectors = [
    ...aggregate.foldings.map((folding) => (folding.kind === 'builtIn' ? folding.selector : null)),
    ...(aggregate.sortBy?.parts ?? []).map(({ by }) => by),
  ];
  const shape = shapeOf(size, every, gap);
  const stamping = {
    kind: 'stamp',
    time: selectorOf(window.time)!,
    span: gap ?? size!,
    key: aggregate.key,
    laterFields: selectors.filter((by: PlannedSelector<Callable>) => typeof by !== 'object'),
  } as const;
  const key = aggregate.key && { parts: [], list: aggregate.key.list };
  return { kind: 'window', stamping, aggregate: { ...aggregate, key }, shape, lateness, idle };
}

function shapeOf(size?: number, every?: number, gap?: number): Windowing<Callable>['shape'] {
  const refuse = (problem: string) => badOption('aggregate', problem);
  if ((size === undefined) === (gap === undefined)) {
    throw refuse("give either option 'window.size', for fixed windows, or 'window.gap', for sessions");
  }
  if (size === undefined) {
    if (every !== undefined) throw refuse("option 'window.every' goes with 'window.size', and not with 'window.gap'");
    return { gap: gap! };
  }
  every ??= size;
  if (every > size)
    throw refuse("option 'window.every' must not exceed 'window.size': some records would be in no window");
  if (size > every * MOST_OVERLAP) {
    throw refuse(`option 'window.size' must be at most ${MOST_OVERLAP} times 'window.every'`);
  }
  return { size, every };
}
