// Draws aggregators, each with what it means for a plain array of records.
import { agg } from 'spillway';
import { plainCompare } from '../codec/helpers.js';
import { exactTotals, exactVariance } from './exact.js';
import { select } from './fields.js';

const isPresent = (value) => value !== null && value !== undefined;
const isFilled = (value) => isPresent(value) && !(typeof value === 'string' && value.trim() === '');

/** Text that spells a number as that number, and any other value as it is. */
function asNumber(value) {
  if (typeof value !== 'string' || !/^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(value)) return value;
  return /^-?\d+$/.test(value) && !Number.isSafeInteger(Number(value)) ? BigInt(value) : Number(value);
}

function totals(values) {
  const sawBigInt = values.some((value) => typeof value === 'bigint');
  return exactTotals(values.filter(isFilled).map(asNumber), sawBigInt);
}

const inOrder = (values) => values.filter(isFilled).map(asNumber).sort(plainCompare);

const numbersIn = (values) => values.filter(isFilled).map(asNumber).map(Number);

function quantile(values, part) {
  const numbers = numbersIn(values).sort((a, b) => a - b);
  const at = (numbers.length - 1) * part;
  const [low, high] = [numbers[Math.floor(at)], numbers[Math.ceil(at)]];
  return numbers.length === 0 ? null : (low === high ? low : low * (1 - (at % 1)) + high * (at % 1)) + 0;
}

const QUANTILES = [0.99, 0, 0.25];

const MEANINGS = {
  median: (values) => quantile(values, 0.5),
  quantile: (values) => (numbersIn(values).length > 0 ? QUANTILES.map((part) => quantile(values, part)) : null),
  variance: (values) => exactVariance(numbersIn(values)),
  stddev: (values) => (numbersIn(values).length < 2 ? null : Math.sqrt(exactVariance(numbersIn(values)))),
  count: (values) => values.filter(isPresent).length,
  sum: (values) => totals(values).sum,
  mean: (values) => totals(values).mean,
  min: (values) => inOrder(values)[0] ?? null,
  max: (values) => inOrder(values).at(-1) ?? null,
  first: (values) => values[0] ?? null,
  last: (values) => values.at(-1) ?? null,
  collect: (values) => values.map((value) => value ?? null),
  countDistinct(values) {
    const sorted = values.filter(isPresent).sort(plainCompare);
    return sorted.filter((value, at) => at === 0 || plainCompare(sorted[at - 1], value) !== 0).length;
  },
};

/** `make` takes a function that gives the selector for a field. `refuses` says which records are bad. */
export function builtIn(name, field) {
  const adds = ['sum', 'mean', 'median', 'quantile', 'variance', 'stddev'].includes(name);
  return {
    label: `${name}(${field ?? ''})`,
    make: (selectorOf) => agg[name](...(name === 'quantile' ? [QUANTILES] : []), selectorOf(field)),
    refuses: (record) => adds && select(record, field) === 'n/a',
    result: (records) => MEANINGS[name](records.map((record) => select(record, field))),
  };
}

function ranked(name, count, field) {
  const rankOf = (record) => asNumber(select(record, field));
  const sign = name === 'top' ? -1 : 1;
  return {
    label: `${name}(${count}, ${field})`,
    make: (selectorOf) => agg[name](count, selectorOf(field)),
    refuses: () => false,
    result: (records) =>
      records
        .filter((record) => isFilled(rankOf(record)))
        .sort((a, b) => sign * plainCompare(rankOf(a), rankOf(b)))
        .slice(0, count),
  };
}

/** It changes its state, and then perhaps throws. */
function listing(refused) {
  return {
    label: `listing(${refused})`,
    make: () => ({
      init: () => [],
      add: (0, eval)(`(ids, record) => {
        ids.push(record.id ?? record.length);
        if (ids.at(-1) % 50 === ${refused}) throw new Error('refused');
        return ids;
      }`),
      merge: (a, b) => a.concat(b),
      finish: (ids) => ids.join(),
    }),
    refuses: (record) => (record.id ?? record.length) % 50 === refused,
    result: (records) => records.map((record) => record.id ?? record.length).join(),
  };
}

/** `builtInOnly` keeps to those that the kernels have. */
export function drawAggregators({ random, format: { values }, dirty, builtInOnly }) {
  const total = () =>
    random.pick([
      builtIn('sum', values[0]),
      builtIn('mean', values[0]),
      builtIn(random.pick(['median', 'quantile']), values[0]),
      builtIn(random.pick(['variance', 'stddev']), values[0]),
      builtIn('count', random.pick([undefined, ...values])),
    ]);
  const other = () =>
    builtIn(
      random.pick(['min', 'max', 'first', 'last', 'collect', 'countDistinct', 'countDistinct']),
      random.pick(values),
    );
  const own = () => listing(dirty ? random.below(70) : 50);
  const best = () => ranked(random.pick(['top', 'bottom']), random.pick([1, 3]), random.pick(values));
  const kinds = builtInOnly ? [total, total, other, other, best] : [total, total, other, other, own, best];
  return Array.from({ length: 1 + random.below(4) }, () => random.pick(kinds)());
}
