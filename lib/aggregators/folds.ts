import { detachText } from '../codec/text.js';
import { copyValue } from '../codec/value.js';
import { COLLECT, COUNT, FIRST, LAST, MEAN, SUM } from '../wasm/codes.js';
import { countDistinctFold } from './count-distinct.js';
import { extremeFold } from './extreme.js';
import { quantileFold } from './quantile.js';
import { topFold } from './top.js';
import { addTotals, finishMean, finishSum, readTotal, type Total } from './total.js';
import type { Fold, Warn } from './types.js';
import { varianceFold } from './variance.js';

export type FoldName =
  | 'count'
  | 'sum'
  | 'mean'
  | 'min'
  | 'max'
  | 'first'
  | 'last'
  | 'collect'
  | 'countDistinct'
  | 'median'
  | 'quantile'
  | 'variance'
  | 'stddev'
  | 'top'
  | 'bottom';
/** The first argument of those that have one: which quantiles, or how many values. */
export type FoldSetting = number | readonly number[];

type Read = Fold['read'];

/**
 * `field` is for messages. `selected` says that a field or function picks the values, so that some may be missing.
 * `keep` gives what `first`, `last` and `collect` hold for a value other than a number or string. By default that is a
 * copy, which refuses at once what could not be spilled and is safe from a source that reuses its objects.
 */
export function createFold(
  name: FoldName,
  field: string | undefined,
  selected: boolean,
  keep: Read = copyValue,
  warn?: Warn,
  setting: FoldSetting = 0.5,
): Fold {
  const read: Read = (value) => {
    if (value === undefined && selected) return null;
    return typeof value === 'number' || typeof value === 'string' ? value : keep(value);
  };
  switch (name) {
    case 'count':
      return countFold(selected);
    case 'sum':
      return sumFold(field);
    case 'mean':
      return meanFold(field);
    case 'min':
    case 'max':
      return extremeFold(name, field, warn);
    case 'first':
      return firstFold(read);
    case 'last':
      return lastFold(read);
    case 'collect':
      return collectFold(read);
    case 'countDistinct':
      return countDistinctFold(selected);
    case 'median':
    case 'quantile':
      return quantileFold(name, field, setting);
    case 'variance':
    case 'stddev':
      return varianceFold(name, field);
    case 'top':
    case 'bottom':
      return topFold(name, setting as number, field, (value) => detach(read(value)), warn);
  }
}

function countFold(skipsNull: boolean): Fold {
  const add = (a: number, b: number) => a + b;
  return {
    init: () => 0,
    read: (value) => (skipsNull && (value === null || value === undefined) ? 0 : 1),
    add,
    merge: add,
    finish: (count) => count,
    ordered: false,
    fixedSize: true,
    kernel: { code: COUNT, stateBytes: 8, input: 'presence', mergesInKernels: true },
  };
}

function sumFold(field: string | undefined): Fold {
  return {
    init: () => 0,
    read: (value) => readTotal(value, 'sum', field) ?? 0,
    add: addTotals,
    merge: addTotals,
    finish: finishSum,
    ordered: false,
    fixedSize: true,
    objects: 1,
    kernel: { code: SUM, stateBytes: 16, input: 'amount', mergesInKernels: true },
  };
}

type Mean = [total: Total, count: number];

function meanFold(field: string | undefined): Fold {
  function include(mean: Mean, total: Total, count: number): Mean {
    mean[0] = addTotals(mean[0], total);
    mean[1] += count;
    return mean;
  }
  return {
    init: (): Mean => [0, 0],
    read: (value) => readTotal(value, 'mean', field),
    add: (mean: Mean, total: Total | undefined) => (total === undefined ? mean : include(mean, total, 1)),
    merge: (a: Mean, b: Mean) => include(a, b[0], b[1]),
    finish: ([total, count]: Mean) => (count === 0 ? null : finishMean(total, count)),
    ordered: false,
    fixedSize: true,
    objects: 2,
    kernel: { code: MEAN, stateBytes: 24, input: 'amount', mergesInKernels: true },
  };
}

/** The value is boxed, because null is a value too. */
type Held = [value: unknown] | null;

function detach(value: unknown): unknown {
  return typeof value === 'string' ? detachText(value) : value;
}

function firstFold(read: Read): Fold {
  return {
    init: () => null,
    read,
    add: (held: Held, value): Held => held ?? [detach(value)],
    merge: (a: Held, b: Held) => a ?? b,
    finish: (held: Held) => held && held[0],
    ordered: true,
    fixedSize: false,
    kernel: { code: FIRST, stateBytes: 16, input: 'value', mergesInKernels: true },
  };
}

function lastFold(read: Read): Fold {
  return {
    ...firstFold(read),
    add: (_, value): Held => [detach(value)],
    merge: (a: Held, b: Held) => b ?? a,
    kernel: { code: LAST, stateBytes: 16, input: 'value', mergesInKernels: true },
  };
}

function collectFold(read: Read): Fold {
  return {
    init: () => [],
    read,
    add(values: unknown[], value) {
      values.push(detach(value));
      return values;
    },
    merge(a: unknown[], b: unknown[]) {
      for (let index = 0, count = b.length; index < count; index++) a.push(b[index]);
      return a;
    },
    finish: (values) => values,
    ordered: true,
    fixedSize: false,
    kernel: { code: COLLECT, stateBytes: 24, input: 'value', isList: true },
  };
}
