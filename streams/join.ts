import { linkOf } from '../lib/api/fusion/link.js';
import { noteRightSide } from '../lib/api/fusion/onward.js';
import { shuffleStage } from '../lib/api/stages/create.js';
import { type CheckedOptions, joinKeysOf } from '../lib/api/stages/describe.js';
import { by, iterable, shuffleRules } from '../lib/api/stages/rules.js';
import type { By, ShuffleOptions, Stage } from '../lib/api/stages/types.js';
import { badOption, checkArgument, checkOptions, oneOf } from '../lib/base/options.js';
import type { JoinType } from '../lib/plan/steps.js';

interface JoinOptions<Left, Right, Context, Stored> extends ShuffleOptions<Left | Right, Context, Stored> {
  /** The key of both sides. */
  on?: By<Left | Right, Context>;
  leftOn?: By<Left, Context>;
  rightOn?: By<Right, Context>;
  /** Which records come out even without a match. The default is `'inner'`: none. */
  type?: JoinType;
}

type Joined<Left, Right, Type> = {
  key: unknown;
  left: Type extends 'right' | 'full' ? Left | null : Left;
  right: Type extends 'left' | 'full' ? Right | null : Right;
} & {};

const rules = { on: by, leftOn: by, rightOn: by, type: oneOf('inner', 'left', 'right', 'full'), ...shuffleRules };

/**
 * Joins the records written to it, the left side, with `right`. Emits `{ key, left, right }` by key, then in the left's
 * input order, then in the right's. Null keys match nothing.
 */
export function join<Left, Right, Context = unknown, Stored = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: JoinOptions<Left, NoInfer<Right>, Context, Stored> & { type?: 'inner' },
): Stage<Left, Joined<Left, Right, 'inner'>>;
/** An outer join also emits the records without a match, with `null` for the missing side. */
export function join<Left, Right, Type extends JoinType = JoinType, Context = unknown, Stored = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: JoinOptions<Left, NoInfer<Right>, Context, Stored> & { type?: Type },
): Stage<Left, Joined<Left, Right, Type>>;
export function join(
  right: AsyncIterable<unknown> | Iterable<unknown>,
  options: CheckedOptions & { on?: unknown; leftOn?: unknown; rightOn?: unknown; type?: JoinType },
): unknown {
  checkArgument('join', 'the right side', right, iterable);
  checkOptions('join', options, rules);
  const { on, leftOn = on, rightOn = on, type = 'inner' } = options;
  if (
    leftOn === undefined ||
    rightOn === undefined ||
    (on !== undefined && (options.leftOn ?? options.rightOn) !== undefined)
  ) {
    throw badOption('join', "give either option 'on', or both 'leftOn' and 'rightOn'");
  }
  const [key, rightKey] = joinKeysOf(leftOn, rightOn);
  if (key.list && rightKey.list && key.parts.length !== rightKey.parts.length) {
    throw badOption('join', "options 'leftOn' and 'rightOn' must be lists of the same length");
  }
  const stage = shuffleStage('join', { kind: 'join', key, rightKey, type }, options);
  linkOf(stage)!.joinWith(right);
  noteRightSide(right, stage);
  return stage;
}
