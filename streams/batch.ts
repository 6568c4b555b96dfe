import { stageOf, step } from '../lib/api/stages/create.js';
import { stageRules } from '../lib/api/stages/rules.js';
import type { Stage, StageOptions } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions, rule, wholeNumber } from '../lib/base/options.js';

interface BatchOptions<In> extends StageOptions<In> {
  /** Milliseconds after its first record at which a shorter array is emitted. By default only the last is shorter. */
  wait?: number;
}

/** A timer that is set for longer fires at once. */
const LONGEST_WAIT = 2 ** 31 - 1;

const rules = {
  wait: rule(
    `a number of milliseconds, from 0 to ${LONGEST_WAIT}`,
    (value) => typeof value === 'number' && value >= 0 && value <= LONGEST_WAIT,
  ),
  ...stageRules,
};

/** Emits the records in arrays of `size`, in their order. The last may be shorter, and none is empty. */
export function batch<In>(size: number, options: BatchOptions<In> = {}): Stage<In, In[]> {
  checkArgument('batch', 'the size', size, wholeNumber(1));
  checkOptions('batch', options, rules);
  return stageOf([step('batch', { kind: 'batch', size, wait: options.wait }, options)], options);
}
