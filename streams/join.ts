import { linkOf } from '../lib/fusion/link.js';
import { badOption, checkArgument, checkOptions, oneOf } from '../lib/options.js';
import type { JoinType } from '../lib/plan/steps.js';
import { shuffleStage } from '../lib/stages/create.js';
import { keyOf } from '../lib/stages/describe.js';
import { by, iterable, shuffleRules } from '../lib/stages/rules.js';
import type { By, ShuffleOptions, Stage } from '../lib/stages/types.js';

export interface JoinOptions<
  Left = unknown,
  Right = unknown,
  Type extends JoinType = JoinType,
  Context = unknown,
> extends ShuffleOptions<Left | Right, Context> {
  /** The key of both sides. */
  on?: By<Left | Right, Context>;
  leftOn?: By<Left, Context>;
  rightOn?: By<Right, Context>;
  /** Which records come out even without a match. The default is `'inner'`: none. */
  type?: Type;
}

export interface Joined<Left, Right, Type extends JoinType = 'inner'> {
  key: unknown;
  left: Type extends 'right' | 'full' ? Left | null : Left;
  right: Type extends 'left' | 'full' ? Right | null : Right;
}

const rules = { on: by, leftOn: by, rightOn: by, type: oneOf('inner', 'left', 'right', 'full'), ...shuffleRules };

/**
 * Joins the records written to it, the left side, with `right`. Emits `{ key, left, right }` by key, then in the left's
 * input order, then in the right's. Null keys match nothing.
 */
export function join<Left, Right, Type extends JoinType = 'inner', Context = unknown>(
  right: AsyncIterable<Right> | Iterable<Right>,
  options: JoinOptions<Left, NoInfer<Right>, Type, Context>,
): Stage<Left, Joined<Left, Right, Type>> {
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
  const [key, rightKey] = [keyOf(leftOn), keyOf(rightOn)];
  if (key.list && rightKey.list && key.parts.length !== rightKey.parts.length) {
    throw badOption('join', "options 'leftOn' and 'rightOn' must be lists of the same length");
  }
  const stage = shuffleStage<Left, Joined<Left, Right, Type>>('join', { kind: 'join', key, rightKey, type }, options);
  linkOf(stage)!.joinWith(right);
  return stage;
}
