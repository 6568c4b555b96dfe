import { linkOf } from '../lib/api/fusion/link.js';
import { noteSide } from '../lib/api/fusion/onward.js';
import { shuffleStage } from '../lib/api/stages/create.js';
import { type CheckedOptions, type JoinKeyOptions, joinKeysOf } from '../lib/api/stages/describe.js';
import { iterable, joinKeyRules, shuffleRules } from '../lib/api/stages/rules.js';
import type { Joined, JoinKeys, ShuffleOptions, Stage } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, oneOf } from '../lib/base/options.js';
import type { JoinType } from '../lib/plan/steps.js';

interface JoinOptions<Left, Right, Context, Stored>
  extends ShuffleOptions<Left | Right, Context, Stored>, JoinKeys<Left, Right, Context> {
  /** Which records come out even without a match. The default is `'inner'`: none. */
  type?: JoinType;
}

const rules = { ...joinKeyRules, type: oneOf('inner', 'left', 'right', 'full', 'semi', 'anti'), ...shuffleRules };

/**
 * Joins the records written to it, the left side, with `right`. Emits `{ key, left, right }` by key, then in the left's
 * input order, then in the right's. Null keys match nothing.
 */
export function join<Left, Right, Context = unknown, Stored = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: JoinOptions<Left, NoInfer<Right>, Context, Stored> & { type?: 'inner' },
): Stage<Left, Joined<Left, Right, 'inner'>>;
/**
 * An outer join also emits the records without a match, with `null` for the missing side. `'semi'` and `'anti'`
 * emit the left records themselves, those with a match or those without one.
 */
export function join<
  Left,
  Right,
  Type extends JoinType = Exclude<JoinType, 'semi' | 'anti'>,
  Context = unknown,
  Stored = unknown,
>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: JoinOptions<Left, NoInfer<Right>, Context, Stored> & { type?: Type },
): Stage<Left, Joined<Left, Right, Type>>;
export function join(
  right: AsyncIterable<unknown> | Iterable<unknown>,
  options: CheckedOptions & JoinKeyOptions & { type?: JoinType },
): unknown {
  checkArgument('join', 'the right side', right, iterable);
  checkOptions('join', options, rules);
  const stage = shuffleStage(
    'join',
    { kind: 'join', ...joinKeysOf('join', options), type: options.type ?? 'inner' },
    options,
  );
  linkOf(stage)!.addSide(right);
  noteSide(right, stage);
  return stage;
}
