// Jobs that must give the local engine's answer. `args.name` picks one, and `input` is the folder of inputs.js.
import { appendFileSync, existsSync, writeFileSync, writeSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import * as s from 'spillway';
import { shout } from './helpers.js';

const { agg } = s;
const helpers = new URL('./helpers.js', import.meta.url);

/** Kills its process the first time that it is called in a job. */
function dieOnce(marker) {
  if (existsSync(marker)) return;
  writeFileSync(marker, '');
  process.kill(process.pid, 'SIGKILL');
}

class Tag {}

function makeNoise() {
  console.log('noise from console.log');
  writeSync(1, 'noise from writeSync\n');
}

export const jobs = {
  'sums awkward keys': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.filter((event) => event.id % 7 !== 0),
    s.flatMap((event) => [event, event]),
    s.map((event) => [event.key, event.amount], { workers: 2 }),
    s.reduce(agg.sum()),
    s.writeJsonl(output),
  ],
  'keeps values in input order through three shuffles, with spill': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.group({ by: 'key', memory: '1MB' }),
    s.flatMap(({ key, values }) => values.map(({ id, note }) => [id % 5, { key, id, note: note.repeat(12) }])),
    s.reduce(
      function* (_, values) {
        for (const { id, key } of values) yield { id, key };
      },
      { memory: '1MB' },
    ),
    s.map(([, value]) => value),
    s.aggregate(
      {
        first: agg.first('id'),
        last: agg.last('id'),
        all: agg.collect('id'),
        keys: agg.countDistinct('key'),
        tied: agg.top(40, ({ id }) => id % 9),
      },
      { by: ({ id }) => id % 11 },
    ),
    s.writeJsonl(output),
  ],
  'reads Parquet by row group, and only the columns that it uses': (input, output) => [
    s.readParquet(`${input}/lake`),
    s.map(({ id, day, extra }) => (id === 1234 ? JSON.parse('') : { id, day, extra }), { onError: 'skip' }),
    s.writeJsonl(output),
  ],
  'sorts stably, into gzipped parts': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.sort({ by: [{ by: (event) => event.id % 50 === 0, order: 'desc' }, 'kind'] }),
    s.writeJsonl(`${output}.gz`),
  ],
  'sorts lines of every encoding and ending by their bytes': (input, output) => [
    s.readLines(`${input}/texts`),
    s.sort(),
    s.writeLines(output),
  ],
  "reads split lines through Hadoop's own listing": (input, output, args) => [
    s.readLines(args.onSpark ? `file:${pathToFileURL(input).pathname}/text[s]` : `${input}/texts`),
    s.writeLines(output),
  ],
  'takes the top of a sort, and aggregates all of it': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.sort({ by: 'amount', order: 'desc', limit: 25 }),
    s.aggregate({ ids: agg.collect('id'), count: agg.count() }),
    s.writeJsonl(output),
  ],
  'joins two readers': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.join(s.readJsonl(`${input}/*/keys.jsonl.gz`).pipe(s.distinct()), { on: 'key', type: 'full' }),
    s.writeJsonl(output),
  ],
  'numbers the records and results of mapReduce': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.mapReduce(
      (event, index, mr) => (index % 100 === 0 ? mr.emit(index) : mr.emitIntermediate(index, event.key)),
      (indexes, bucket, mr) => mr.emit([bucket, indexes]),
    ),
    s.writeJsonl(output),
  ],
  'partitions CSV, with one header for all parts': (input, output) => [
    s.readCsv(`${input}/tables`, { types: { id: 'number' } }),
    s.partition({ count: 4, by: 'id', partitioner: (id) => [1, 3][id % 2] }),
    s.map((row) => (row.id % 2 === 0 ? row : { text: row.text, id: row.id })),
    s.writeCsv(output),
  ],
  'carries imports, modules and context': (input, output, args) => [
    s.readJsonl(`${input}/events.jsonl`, { encoding: 'iso-8859-2' }),
    s.map(s.fromModule(helpers, 'withOwner')),
    s.map((event) => (args.onSpark && event.id < 2 && makeNoise(), shout(event.owner))),
    s.map((text, { folder }) => `${text} ${folder}`, { context: { folder: process.cwd() } }),
    s.map((text) => globalThis.String(text), { preload: helpers, workers: 2 }),
    s.writeLines(output),
  ],
  'skips and reports bad records once, though tasks are killed': (input, output, args) => [
    s.readJsonl(`${input}/flawed.jsonl`, {
      onError: ({ record, index, file, line }) =>
        appendFileSync(`${output}.rejects`, JSON.stringify({ record, index, file, line }) + '\n'),
    }),
    s.map(
      ({ id, key }) => {
        if (args.kills && id === 1500) dieOnce(`${output}.mapper`);
        if (id % 100 === 1) throw new Error(`no ${id}`);
        return [key, id];
      },
      { onError: 'skip' },
    ),
    s.reduce((key, ids) => {
      if (args.kills && key === 'user 20') dieOnce(`${output}.reducer`);
      return [...ids];
    }),
    s.writeJsonl(output),
  ],
  'adds fractions exactly, and counts distinct values': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.map(({ id, note }) => ({
      odd: id % 2,
      note: note.repeat(20).slice(id % 3),
      cents: [0.1, 0.2, 0.79][id % 3],
      wide: { 0: 4e15, 1: 1e40, 2998: -4e15, 2999: -1e40 }[id] ?? 1 / (id + 1),
    })),
    s.aggregate(
      {
        cents: agg.sum('cents'),
        wide: agg.sum('wide'),
        mean: agg.mean('wide'),
        notes: agg.countDistinct('note'),
        prices: agg.countDistinct('cents'),
      },
      { by: 'odd', memory: '1MB' },
    ),
    s.writeJsonl(output),
  ],
  'sums CSV files whose columns are in different orders': (input, output) => [
    s.readCsv(`${input}/orders`),
    s.aggregate({ qty: agg.sum('qty'), price: agg.sum('price') }, { by: 'product' }),
    s.writeJsonl(output),
  ],
  'splits CSV files between rows': (input, output) => {
    let names;
    return [
      s.readCsv(`${input}/ledgers`, {
        types: { amount: 'number', day: 'date' },
        onHeader: (header) => (names = header.names),
        onError: ({ record, index, file, line }) =>
          appendFileSync(`${output}.rejects`, JSON.stringify({ record, index, file, line }) + '\n'),
      }),
      s.map((row) => ({ ...row, width: names.length })),
      s.writeJsonl(output),
    ];
  },
  'splits CSV with comments, escapes, ragged rows and amounts': (input, output) => [
    s.readCsv(`${input}/dump.csv`, { comment: '#', escape: '\\', ragged: true, types: { amount: 'number' } }),
    s.writeJsonl(output),
  ],
  'splits JSONL with NaN and CR inside its records': (input, output) => [
    s.readJsonl(`${input}/python.jsonl`, { nonFinite: true, lineEnd: 'lf' }),
    s.writeCsv(output, { header: false }),
  ],
  'splits JSON values that follow one another': (input, output) => [
    s.readJson(`${input}/jq.json`),
    s.writeJsonl(output),
  ],
  'finds files by ranges, links and awkward names, each once': (input, output) => [
    s.readFiles([
      ...['m{1..12}', 'm1', 'export (1)*', 'cur/../data', 'cur/*', 'logs', 'logs/*/a'].map(
        (path) => `${input}/tree/${path}`,
      ),
      pathToFileURL(`${input}/tree/at 10:30 %41 #?`),
      `${input}/tree/lake 1`,
    ]),
    s.writeJsonl(output),
  ],
  "passes over hidden names by Spark's rule, where Hadoop lists": (input, output, args) => [
    s.readLines(
      args.onSpark
        ? [pathToFileURL(`${input}/tree/lake 1`).href, `file:${input}/tree/lake 1/*/part`]
        : [`${input}/tree/lake 1/_day=1/part`, `${input}/tree/lake 1/part`],
    ),
    s.sort(),
    s.writeLines(output),
  ],
  "warns of a join whose sides' keys share no type": (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.join(s.readCsv(`${input}/years.csv`), { on: 'id' }),
    s.writeJsonl(output),
  ],
  'writes the header of a CSV output without rows': (input, output) => [
    s.readCsv(`${input}/years.csv`),
    s.filter(() => false),
    s.sort({ by: 'id' }),
    s.writeCsv(output),
  ],
  'keeps the order of columns that are named like numbers, and warns of Infinity': (input, output) => [
    s.readCsv(`${input}/years.csv`),
    s.sort({ by: '2016', limit: 20 }),
    s.map((row) => ({ ...row, share: 1 / row[2016] })),
    s.writeJsonl(output),
  ],
  'keeps the digits of the JSON that it sorts': (input, output) => [
    s.readJsonl(`${input}/exact.jsonl`),
    s.sort({ by: (record) => -record.k }),
    s.writeJsonl(output),
  ],
  'gives functions contexts that behave as the originals do': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.map(({ id }, { rate }) => ({ id: id * rate }), { context: Object.create({ rate: 2 }) }),
    s.map((row, words) => ({ ...row, word: typeof words.constructor }), { context: Object.create(null) }),
    s.map((row, { unit }) => ({ ...row, unit }), { context: Object.defineProperty({}, 'unit', { value: 'kg' }) }),
    s.map((row, tag) => ({ ...row, isTag: tag instanceof Tag }), { context: new Tag() }),
    s.map((row, folder) => ({ ...row, folder: `${folder}` }), { context: Buffer.from(process.cwd()) }),
    s.filter(({ id }, cache) => cache.add(id), { context: new Set(), workers: 2 }),
    s.writeJsonl(output),
  ],
  'lets one context see every record, if a function changes it': (input, output) => [
    s.readJsonl(`${input}/events.jsonl`),
    s.filter(({ amount }, seen) => !seen.has(amount) && seen.add(amount), { context: new Set() }),
    s.sort({ by: 'amount' }),
    s.map(({ id }, next) => [Atomics.add(next, 0, 1), id], { context: new Int32Array(new SharedArrayBuffer(4)) }),
    s.writeJsonl(output),
  ],
  'aggregates an empty input': (input, output) => [
    s.readJsonl(`${input}/empty.jsonl`),
    s.distinct(),
    s.aggregate({ count: agg.count() }),
    s.writeJsonl(output),
  ],
};

export default ({ input, output, args }) => jobs[args.name](input, output, args);
