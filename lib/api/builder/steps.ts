// Turns what a builder was told into the steps of one stream.
import { SpillwayError } from '../../base/errors.js';
import type { Callable } from '../../functions/types.js';
import { DEFAULT_KEY, type Operation, type Settings, type Step } from '../../plan/steps.js';
import { callOf, type CheckedOptions, codecOf, reducerOf, settingsOf, stepOf } from '../stages/describe.js';
import { inBuilderTerms } from './wording.js';

export const BUILDER = 'MapReduceBuilder';

/** Fixed, so that the order of the results does not depend on the number of workers. */
const DEFAULT_PARTITIONS = 4;

export interface Recipe
  extends
    Pick<CheckedOptions, 'workers' | 'memory' | 'tmpDir' | 'context' | 'preload' | 'batchSize'>,
    Pick<Settings, 'runRecords' | 'blockRecords'> {
  input?: object;
  mapper?: unknown;
  reducer?: unknown;
  partitioner?: unknown;
  partitions?: number;
}

export function stepsOf(recipe: Recipe, options: CheckedOptions): Step[] {
  const { mapper, reducer, partitioner, partitions = DEFAULT_PARTITIONS, runRecords, blockRecords } = recipe;
  if (reducer === undefined) {
    throw new SpillwayError('SPILLWAY_NO_REDUCER', `${BUILDER}: there is no reducer. Call reduce(fn) first`);
  }
  const settings = { ...settingsOf(BUILDER, { ...recipe, ...options }), runRecords, blockRecords };
  // The results of the first shuffle fill the second, so the two hold memory at the same time.
  if (partitioner && settings.memory) settings.memory = Math.ceil(settings.memory / 2);

  const steps: Step[] = [];
  const add = (name: string, operation: Operation<Callable>) => steps.push(stepOf(name, operation, { ...settings }));
  try {
    if (mapper) add('map', { kind: 'flatMap', fn: callOf(mapper), concurrency: 1, ordered: true, pairs: true });
    add('reduce', { kind: 'reduce', key: DEFAULT_KEY, reducer: reducerOf(reducer), codec: codecOf(options) });
    if (partitioner) {
      const partitioning = { key: DEFAULT_KEY, count: partitions, partitioner: callOf(partitioner), tagged: false };
      add('partitionBy', { kind: 'partition', partitioning });
    }
  } catch (error) {
    throw inBuilderTerms(error);
  }
  return steps;
}
