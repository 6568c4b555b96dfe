import { checkOptions } from '../lib/options.js';
import { shuffleStage } from '../lib/stages/create.js';
import { keyOf } from '../lib/stages/describe.js';
import { by, shuffleRules } from '../lib/stages/rules.js';
import type { By, ShuffleOptions, Stage } from '../lib/stages/types.js';

/** Emits the first record of each key, keys ascending. Without `by`, the whole record is the key. */
export function distinct<In, Context = unknown, Stored = unknown>(
  options: ShuffleOptions<In, Context, Stored> & { by?: By<In, Context> } = {},
): Stage<In, In> {
  checkOptions('distinct', options, { by, ...shuffleRules });
  const key = options.by === undefined ? undefined : keyOf(options.by);
  return shuffleStage('distinct', { kind: 'distinct', key }, options);
}
