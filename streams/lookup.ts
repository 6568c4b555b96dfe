import { linkOf } from '../lib/api/fusion/link.js';
import { noteSide } from '../lib/api/fusion/onward.js';
import { stageOf, step } from '../lib/api/stages/create.js';
import { type CheckedOptions, type JoinKeyOptions, joinKeysOf } from '../lib/api/stages/describe.js';
import { iterable, joinKeyRules, stageRules } from '../lib/api/stages/rules.js';
import type { Joined, JoinKeys, Stage, StageOptions } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, oneOf } from '../lib/base/options.js';

type LookupType = 'inner' | 'left' | 'semi' | 'anti';
type LookupOptions<Left, Right, Context> = StageOptions<Left | Right, Context> & JoinKeys<Left, Right, Context>;

const rules = { ...joinKeyRules, type: oneOf('inner', 'left', 'semi', 'anti'), ...stageRules };

/** As `join`, but it emits as it goes and in the left's order. `right` is read first, and must fit in `memory`. */
export function lookup<Left, Right, Context = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: LookupOptions<Left, NoInfer<Right>, Context> & { type?: 'inner' },
): Stage<Left, Joined<Left, Right, 'inner'>>;
/** `'left'` also emits the records without a match. `'semi'` and `'anti'` emit the left records themselves. */
export function lookup<Left, Right, Type extends LookupType = 'left', Context = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: LookupOptions<Left, NoInfer<Right>, Context> & { type: Type },
): Stage<Left, Joined<Left, Right, Type>>;
export function lookup(
  right: AsyncIterable<unknown> | Iterable<unknown>,
  options: CheckedOptions & JoinKeyOptions & { type?: LookupType },
): unknown {
  checkArgument('lookup', 'the right side', right, iterable);
  checkOptions('lookup', options, rules);
  const operation = { kind: 'lookup', ...joinKeysOf('lookup', options), type: options.type ?? 'inner' } as const;
  const stage = stageOf([step('lookup', operation, options)], options);
  linkOf(stage)!.addSide(right);
  noteSide(right, stage);
  return stage;
}
