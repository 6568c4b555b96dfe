import { checkOptions } from '../lib/options.js';
import { shuffleStage } from '../lib/stages/create.js';
import { keyOf } from '../lib/stages/describe.js';
import { by, shuffleRules } from '../lib/stages/rules.js';
import type { Both, By, ShuffleOptions, Stage } from '../lib/stages/types.js';

/** Emits the first record of each key, keys ascending. Without `by`, the whole record is the key. */
export function distinct<In, Context = unknown, Stored = unknown, Seen = In>(
  options: ShuffleOptions<Seen, Context, Stored> & { by?: By<Seen, Context> } = {},
): Stage<Both<In, Seen>, Both<In, Seen>> {
  checkOptions('distinct', options, { by, ...shuffleRules });
  const key = options.by === undefined ? undefined : keyOf(options.by);
  return shuffleStage('distinct', { kind: 'distinct', key }, options);
}
