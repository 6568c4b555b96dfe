import type { ShuffleOperation } from '../plan/steps.js';
import { aggregate } from './aggregate/aggregate.js';
import type { Verb } from './common/verb.js';
import { distinct } from './distinct.js';
import { buckets } from './emit/emit.js';
import { group } from './group.js';
import { join } from './join/join.js';
import { partition } from './partition/partition.js';
import { reduce } from './reduce/reduce.js';
import { relay } from './relay.js';
import { compare } from './sort/compare.js';
import { sort } from './sort/sort.js';
import { split } from './split.js';

type Kind = ShuffleOperation<unknown>['kind'];

const VERBS: { [Each in Kind]: Verb<Each> } = {
  sort,
  compare,
  partition,
  distinct,
  group,
  reduce,
  aggregate,
  join,
  buckets,
  relay,
  split,
};

export function verbOf({ kind }: ShuffleOperation<unknown>): Verb<Kind> {
  return VERBS[kind];
}
