import { shuffleStage } from '../lib/api/stages/create.js';
import { keyOf } from '../lib/api/stages/describe.js';
import { by, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { Both, By, ShuffleOptions, Stage, ValueOrder } from '../lib/api/stages/types.js';
import { badOption, checkOptions } from '../lib/base/options.js';

/** Emits the first record of each key, keys ascending. Without `by`, the whole record is the key. */
export function distinct<In, Context = unknown, Stored = unknown, Seen = In>(
  options: ShuffleOptions<Seen, Context, Stored> & ValueOrder<Seen, Context> & { by?: By<Seen, Context> } = {},
): Stage<Both<In, Seen>, Both<In, Seen>> {
  checkOptions('distinct', options, { by, sortBy, ...shuffleRules });
  if (options.sortBy !== undefined && options.by === undefined)
    throw badOption('distinct', "option 'sortBy' needs 'by'");
  const key = options.by === undefined ? undefined : keyOf(options.by);
  return shuffleStage('distinct', { kind: 'distinct', key }, options);
}
