// Draws jobs. A step has `stage`, which makes it in a given way, and `model`, which does the same to an array and gives
// `reject` each bad record.
import { inspect } from 'node:util';
import { Duplex } from 'node:stream';
import {
  aggregate,
  batch,
  distinct,
  filter,
  flatMap,
  group,
  join,
  lookup,
  map,
  merge,
  partition,
  reduce,
  sort,
} from 'spillway';
import { plainCompare } from '../codec/helpers.js';
import { grouped, joined, sorted } from '../model/oracle.js';
import { windowed } from '../model/windows.js';
import { builtIn, drawAggregators } from './aggregators.js';
import { select } from './fields.js';

const reading = (by) => (Array.isArray(by) ? by.map(reading) : (record) => select(record, by));
const selectors = (by, way) => (Array.isArray(by) ? by.map(way.selectorOf) : way.selectorOf(by));

function drawKey(random, { keys }) {
  const named = [...new Set(keys.filter((key) => key !== undefined))];
  return random.oneIn(4) ? random.shuffled(named).slice(random.below(named.length)) : random.pick(keys);
}

function namedKey(random, format) {
  return drawKey(random, format) ?? 'length';
}

/** Rejects the records that any of the aggregators refuses, and gives the others. */
function accepted(records, aggregators, reject) {
  return records.filter((record, index) => !aggregators.some(({ refuses }) => refuses(record)) || void reject(index));
}

/** A function as it stands in a program, with its constants written in. */
const written = (text) => (0, eval)(text);

const refusing = (refused) => `if (record.id % 50 === ${refused}) throw new Error('refused');`;

/** Applies a function that may throw. */
function trying(records, reject, apply) {
  return records.flatMap((record, index) => {
    try {
      return apply(record);
    } catch {
      return reject(index) ?? [];
    }
  });
}

function keeping({ random, dirty, isLast }) {
  const test = random.pick([
    '(record.id ?? record.length) % 3 !== 0',
    'record.id % 40 < 2 || record.length > 4',
    'record.flag || record.user?.id > 30',
    '!String(record.key).endsWith("1") && (record.user?.tags?.length ?? 1)',
    'Object.keys(record).length % 2',
  ]);
  const text = `(record) => { ${refusing(dirty && isLast ? random.below(70) : 50)} return ${test}; }`;
  const [plain, given] = [written(text), written(random.oneIn(5) ? `async ${text}` : text)];
  return {
    label: `filter ${given}`,
    stage: (way) => filter(given, way.options),
    model: (records, reject) => trying(records, reject, (record) => (plain(record) ? [record] : [])),
  };
}

/** `from` leads to the reader's record in the one that is mapped. */
function picking({ random, format, dirty }, from = ['']) {
  const fields = [...new Set([...format.keys, ...format.values])].filter((field) => field && random.oneIn(2));
  const reads = from.flatMap((side) => ['id', ...fields].map((field) => side + field).slice(random.below(2)));
  const members = reads.map((path, at) => `f${at}: record.${path.replaceAll('.', '?.')} ?? null`);
  const pick = written(`(record) => { ${refusing(dirty ? random.below(70) : 50)} return { one: 1, ${members} }; }`);
  return {
    label: `map ${pick}`,
    stage: (way) => map(pick, way.options),
    model: (records, reject) => trying(records, reject, (record) => [pick(record)]),
  };
}

function repeating() {
  return {
    label: 'map',
    stage: (way) =>
      map(function* (record) {
        yield record;
        if (record.id % 5 === 0) yield { ...record, id: -record.id - 1 };
      }, way.options),
    model: (records) =>
      records.flatMap((record) => (record.id % 5 === 0 ? [record, { ...record, id: -record.id - 1 }] : [record])),
  };
}

/** As text in which every run of digits has one length. */
const padded = (key) =>
  typeof key === 'string' ? key.replace(/\d+/g, (run) => run.replace(/^0+/, '').padStart(40, '0')) : key;

/** `by` gives it as sort takes it, and `apply` puts an array in that order. */
function drawOrder(random, format) {
  const key = drawKey(random, format);
  const rules = [key].flat().map(() => ({
    order: random.pick(['asc', 'desc']),
    natural: random.oneIn(6),
    nulls: random.oneIn(5) ? random.pick(['first', 'last']) : undefined,
  }));
  const parts = [reading(key)].flat().flatMap((read, at) => {
    const { order, natural, nulls } = rules[at];
    const isNull = { by: (record) => (read(record) ?? null) === null, order: nulls === 'first' ? 'desc' : 'asc' };
    return [...(nulls ? [isNull] : []), { by: (record) => (natural ? padded(read(record)) : read(record)), order }];
  });
  const withRules = (by, at) => ({ by, ...rules[at] });
  return {
    label: `${key} ${JSON.stringify(rules)}`,
    options: (way) =>
      Array.isArray(key) ? { by: selectors(key, way).map(withRules) } : withRules(selectors(key, way), 0),
    apply: (records) => sorted(records, parts),
  };
}

function sorting({ random, format }) {
  const order = drawOrder(random, format);
  const limit = random.pick([undefined, undefined, 7]);
  return {
    label: `sort by ${order.label}, limit ${limit}`,
    stage: (way) => sort({ ...order.options(way), limit, ...way.shuffleOptions }),
    model: (records) => order.apply(records).slice(0, limit),
  };
}

const asSortBy = (options) => (Array.isArray(options.by) ? options.by : options);

/** The same step, perhaps with `sortBy`. A bad value would then be reported at its key, so it takes only clean input. */
function perhapsOrdered(draw) {
  return (given) => {
    const { random, format, dirty } = given;
    const step = draw(given);
    if (dirty || format.name === 'Lines' || !random.oneIn(3)) return step;
    const order = drawOrder(random, format);
    return {
      label: `${step.label}, sortBy ${order.label}`,
      stage: (way) =>
        step.stage({ ...way, shuffleOptions: { ...way.shuffleOptions, sortBy: asSortBy(order.options(way)) } }),
      model: (records, reject) => step.model(order.apply(records), reject),
    };
  };
}

function merging({ random, format, right }) {
  const [field, order] = [random.pick(format.keys), random.pick(['asc', 'desc'])];
  return {
    label: `merge by ${field} ${order}`,
    // Its stages are out of sight, and may have all the workers.
    isOpaque: true,
    stage(way) {
      const options = { by: way.selectorOf(field), order, ...way.shuffleOptions };
      const own = sort(options);
      return Duplex.from({ writable: own, readable: merge([own, way.open(right).pipe(sort(options))], options) });
    },
    model: (records) => sorted([...records, ...right.records], [{ by: reading(field), order }]),
  };
}

function batching({ random }) {
  const size = random.pick([1, 7, 300]);
  return {
    label: `reverse each batch of ${size}`,
    stage: (way) => [batch(size, way.options), flatMap((records) => records.toReversed(), way.options)],
    model: (records) => records.flatMap((_, at) => (at % size === 0 ? records.slice(at, at + size).reverse() : [])),
  };
}

function comparing() {
  const compare = (a, b) => ((a.id ?? a.length) % 7) - ((b.id ?? b.length) % 7);
  return {
    label: 'sort with a comparator',
    stage: (way) => sort(compare, way.shuffleOptions),
    model: (records) => records.toSorted(compare),
  };
}

function partitioning({ random, format }) {
  const field = random.pick(format.keys);
  const partitioner = (key, count) => String(key instanceof Date ? +key : key).length % count;
  const partitionOf = (record) => partitioner(select(record, field) ?? null, 3);
  return {
    label: `partition by ${field}`,
    stage: (way) => partition({ count: 3, by: way.selectorOf(field), partitioner, ...way.shuffleOptions }),
    model: (records) => sorted(records, partitionOf),
  };
}

function deduplicating({ random, format }) {
  const by = drawKey(random, format);
  return {
    label: `distinct by ${by}`,
    stage: (way) => distinct({ by: selectors(by, way), ...way.shuffleOptions }),
    model: (records) => grouped(records, reading(by)).map(({ values }) => values[0]),
  };
}

function grouping({ random, format }) {
  const by = drawKey(random, format);
  return {
    label: `group by ${by}`,
    // A group must fit in memory.
    stage: (way) => group({ by: selectors(by, way), ...way.shuffleOptions, memory: undefined }),
    model: (records) => grouped(records, reading(by)),
  };
}

function reducing({ random, format }) {
  const by = namedKey(random, format);
  const other = random.pick(['record', 'record.length']);
  const reducer = written(
    `(_, records) => Array.from(records, (record) => [record.id ?? ${other}, record.note]).join()`,
  );
  return {
    label: `reduce by ${by} with a function`,
    stage: (way) => reduce(reducer, { by: selectors(by, way), ...way.shuffleOptions }),
    model: (records) => grouped(records, reading(by)).map(({ key, values }) => [key, reducer(key, values)]),
  };
}

function folding(given) {
  const { random, format } = given;
  const by = namedKey(random, format);
  const [aggregator] = drawAggregators(given);
  return {
    label: `reduce by ${by} with ${aggregator.label}`,
    stage: (way) => reduce(aggregator.make(way.selectorOf), { by: selectors(by, way), ...way.shuffleOptions }),
    model: (records, reject) =>
      grouped(accepted(records, [aggregator], reject), reading(by)).map(({ key, values }) => [
        key,
        aggregator.result(values),
      ]),
  };
}

const named = (items) => Object.fromEntries(items.map((item, at) => [`r${at}`, item]));

function aggregating(given) {
  const { random, format } = given;
  const by = random.oneIn(8) ? undefined : namedKey(random, format);
  const aggregators = drawAggregators(given);
  return {
    label: `aggregate by ${by}: ${aggregators.map(({ label }) => label)}`,
    stage: (way) =>
      aggregate(named(aggregators.map(({ make }) => make(way.selectorOf))), { by, ...way.shuffleOptions }),
    model(records, reject) {
      const good = accepted(records, aggregators, reject);
      const results = (values) => named(aggregators.map(({ result }) => result(values)));
      if (by === undefined) return [results(good)];
      return grouped(good, reading([by].flat())).map(({ key, values }) => ({
        ...Object.fromEntries([by].flat().map((name, at) => [name, key[at]])),
        ...results(values),
      }));
    },
  };
}

/** Times follow the ids, but for some that fall behind. Only dirty input has late records. */
function windowing(given) {
  const { random, format, dirty } = given;
  const by = random.oneIn(5) ? undefined : random.pick(format.keys);
  const behind = random.pick([0, 30, 400]);
  const time = written(`(record) => record.id * 10 - 500 - (record.id % 7 < 2 ? (record.id * 37) % ${behind + 1} : 0)`);
  const length = random.pick([25, 200, 5000]);
  const window = {
    ...random.pick([{ size: length }, { size: length, every: Math.ceil(length / 3) }, { gap: length }, { gap: 40 }]),
    lateness: random.pick(dirty ? [0, 15, 100] : [behind, behind * 3, Infinity]),
  };
  const aggregators = drawAggregators(given);
  const order = !dirty && random.oneIn(4) ? drawOrder(random, format) : undefined;
  const refuses = (record) => aggregators.some((aggregator) => aggregator.refuses(record));
  return {
    label: `windows ${inspect(window)} of ${time} by ${by}, sortBy ${order?.label}: ${aggregators.map(({ label }) => label)}`,
    stage: (way) =>
      aggregate(named(aggregators.map(({ make }) => make(way.selectorOf))), {
        by: by && { key: way.selectorOf(by) },
        window: { time, ...window },
        sortBy: order && asSortBy(order.options(way)),
        ...way.shuffleOptions,
      }),
    model: (records, reject) =>
      windowed(records, { ...window, time, key: by ? reading(by) : () => null, refuses }, reject).map(
        ({ start, end, key, values }) => ({
          start,
          end,
          ...(by && { key }),
          ...named(aggregators.map(({ result }) => result(order?.apply(values) ?? values))),
        }),
      ),
  };
}

const PAIRING = ['inner', 'left'];
const FILTERING = ['semi', 'anti'];

function joinedAs(left, right, by, type) {
  if (!FILTERING.includes(type)) return joined(left, right, by, type);
  const matched = new Set(joined(left, right, by, 'inner').map((row) => row.left));
  return sorted(left, by).filter((record) => matched.has(record) === (type === 'semi'));
}

function joining({ random, format, right }, types = [...PAIRING, 'right', 'full']) {
  const on = random.pick(format.keys) ?? 'length';
  const type = random.pick(types);
  if (type !== 'right' && type !== 'full' && random.oneIn(2)) {
    return {
      label: `${type} lookup on ${on}`,
      // Its right side must fit in memory.
      stage: (way) => lookup(way.open(right), { on: way.selectorOf(on), type, ...way.options, memory: undefined }),
      model: (records) => records.flatMap((record) => joinedAs([record], right.records, reading(on), type)),
    };
  }
  return {
    label: `${type} join on ${on}`,
    stage: (way) => join(way.open(right), { on: way.selectorOf(on), type, ...way.shuffleOptions }),
    model: (records) => joinedAs(records, right.records, reading(on), type),
  };
}

/** As a word count: pairs, and then an aggregator of their values. */
function countingPairs({ random, dirty }) {
  const pairOf = (record) => [record.key ?? record.length ?? null, record.amount ?? record.length ?? ''];
  const aggregator = builtIn(random.pick(['sum', 'sum', 'mean', 'countDistinct']), '1');
  // A sort that shares the shuffle does not reorder the bad records, so which is the first would differ.
  const viaSort = random.oneIn(4) && !dirty;
  return [
    { label: 'map to pairs', stage: (way) => map(pairOf, way.options), model: (records) => records.map(pairOf) },
    {
      label: `reduce ${viaSort ? 'sorted ' : ''}pairs with ${aggregator.label}`,
      stage: (way) => [
        ...(viaSort ? [sort(way.shuffleOptions)] : []),
        reduce(
          aggregator.make(() => undefined),
          way.shuffleOptions,
        ),
      ],
      model(pairs, reject) {
        const taken = viaSort ? pairs.toSorted(([a], [b]) => plainCompare(a, b)) : pairs;
        return grouped(accepted(taken, [aggregator], reject)).map(({ key, values }) => [
          key,
          aggregator.result(values),
        ]);
      },
    },
  ];
}

const matching = (given) => joining(given, FILTERING);
const KEEPING_RECORDS = [
  keeping,
  keeping,
  keeping,
  repeating,
  sorting,
  sorting,
  comparing,
  partitioning,
  matching,
  merging,
  batching,
  perhapsOrdered(deduplicating),
];
const CHANGING_RECORDS = [
  joining,
  joining,
  ...[grouping, grouping, reducing, folding, aggregating, aggregating].map(perhapsOrdered),
];

/** `given` has `random`, the input's `format`, whether it is `dirty`, and a `right` side for joins. */
export function drawJob(given) {
  const { random } = given;
  // The longest way through the kernels, from a file's text to the output's.
  if (given.format.name !== 'Lines' && random.oneIn(4))
    return [random.pick([folding, aggregating, aggregating])({ ...given, builtInOnly: true })];
  if (given.format.name !== 'Lines' && random.oneIn(8)) return [windowing(given)];
  if (random.oneIn(15)) return [];
  const first = Array.from({ length: random.pick([0, 0, 0, 1, 1, 2]) }, () => random.pick(KEEPING_RECORDS)(given));
  if (random.oneIn(10)) return [...first, ...countingPairs(given)];
  if (random.oneIn(8)) return [...first, picking(given)];
  if (random.oneIn(12)) return [...first, joining(given), picking(given, ['left.', 'right.'])];
  const kinds = random.oneIn(given.format.name === 'Lines' ? 2 : 3) ? KEEPING_RECORDS : CHANGING_RECORDS;
  return [...first, random.pick(kinds)({ ...given, isLast: true })];
}
