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
      { first: agg.first('id'), last: agg.last('id'), all: agg.collect('id'), keys: agg.countDistinct('key') },
      { by: ({ id }) => id % 11 },
    ),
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
  'aggregates an empty input': (input, output) => [
    s.readJsonl(`${input}/empty.jsonl`),
    s.distinct(),
    s.aggregate({ count: agg.count() }),
    s.writeJsonl(output),
  ],
};

export default ({ input, output, args }) => jobs[args.name](input, output, args);
