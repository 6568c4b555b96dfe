// How the stages that gather a key's values find the key and the values in a record.
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import { isDefaultKey, type ShuffleOperation } from '../../plan/steps.js';
import type { CutRule } from '../../shuffle/range-splitter.js';

/**
 * - `records`: the key is selected, and the record is the value.
 * - `pairs`: the record is `[key, value]` or `{ key, values }`.
 * - `loose`: a pair gives its second item; any other record is the value.
 */
export type Shape = 'records' | 'pairs' | 'loose';

export function shapeOf(operation: ShuffleOperation<unknown>): Shape {
  if ((operation.kind !== 'group' && operation.kind !== 'reduce') || !isDefaultKey(operation.key)) return 'records';
  return operation.kind === 'group' || operation.grouped ? 'loose' : 'pairs';
}

export function cutBetweenGroups({ sortBy }: ShuffleOperation<unknown>): CutRule {
  return sortBy ? 'betweenFirstKeys' : 'betweenKeys';
}

export function isPair(record: unknown): record is [unknown, unknown] {
  return Array.isArray(record) && record.length === 2;
}

interface Group {
  key: unknown;
  values: unknown[];
}

function isGroup(record: unknown): record is Group {
  return typeof record === 'object' && record !== null && 'key' in record && Array.isArray((record as Group).values);
}

export function defaultKey(record: unknown): unknown {
  return Array.isArray(record) ? record[0] : record;
}

/**
 * The default key of `sort` and `partition`. They order a group by its key, as `reduce` does; otherwise they would
 * reorder one key's groups, and the answer would depend on whether they share a shuffle with it.
 */
export function orderingKey(record: unknown): unknown {
  return Array.isArray(record) ? record[0] : isGroup(record) ? record.key : record;
}

export function asGroup(record: unknown): Group {
  if (isGroup(record)) return { key: record.key ?? null, values: record.values };
  const message = `Expected a [key, value] pair or a { key, values } group, not ${preview(record)}. Map records to pairs, or give the option 'by'`;
  throw new SpillwayError('SPILLWAY_NOT_A_PAIR', message);
}
