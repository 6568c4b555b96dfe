// What is measured. A row has:
//   ours, peer   the two programs that are timed in turn
//   oracle       the program that gives the right answer, where the peer does other work; it runs once, untimed
//   target       the most that our time may be, over the peer's
//   memoryMB     the job's budget; peak RSS may be 128 MB more
//   rssTarget    the most that our peak RSS may be, over the peer's
//   callerTarget the most that the calling thread's share of the CPU may be
//   answer       how to compare (see harness/answers.js); without it, byte for byte
//   decoder      gives the program that turns an answer into text
//   sizeTarget   the most that the size of our answer may be, over the peer's
//   live         its input is objects, not a file
//   brief        it is over so soon that it is timed many times, and with nothing wrapped around it
import { closureRows } from './everyday/closures.js';
import { combiningRows } from './everyday/combining-rows.js';
import { everydayRows, functionRows, verbRows, windowFileRows } from './everyday/rows.js';
import { fileOptionRows } from './files/rows.js';
import { OUTPUT, program } from './harness/program.js';
import { inputFiles } from './inputs/files.js';
import { parquetRows } from './parquet/rows.js';

export const groups = [
  'core',
  'speed',
  'everyday',
  'verbs',
  'functions',
  'combining',
  'windows',
  'files',
  'parquet',
  'builder',
  'keys',
  'gigabyte',
];
export const defaultGroups = ['core', 'speed', 'builder'];

const job = (name, ...args) => program('Spillway', `jobs/${name}.js`, args);
const peer = (label, file, ...args) => program(label, `peers/${file}`, args);
const duckdb = (query, ...inputs) => peer('DuckDB', 'duckdb.js', query, ...inputs, OUTPUT);
const readline = (name, input) => peer('readline and a Map', `readline-${name}.js`, input, OUTPUT);
const gnuSort = (input, megabytes) => peer('GNU sort', 'sort.sh', input, OUTPUT, `${megabytes}M`);
const itself = (label, ours) => ({ ...ours, label });

function sortLines(input, memoryMB) {
  return { ours: job('sort-lines', input, OUTPUT, `${memoryMB}MB`), peer: gnuSort(input, memoryMB), memoryMB };
}

function aggregate(input) {
  return { ours: job('aggregate', input, OUTPUT), peer: duckdb('aggregate', input), answer: { fractions: ['total'] } };
}

/** Times `work` against our own run of `baseline`. Its usual peer only gives the answer. */
function against(label, baseline, work) {
  return { ...work, peer: itself(label, baseline.ours), oracle: work.peer };
}

function coreRows({ gcide, lines }) {
  const ours = job('word-count', gcide, OUTPUT);
  const fromUniq = (line) => [line.trim().split(' ')[1], parseInt(line, 10)];
  return [
    { name: 'word-count', title: 'Word count of GCIDE', ours, peer: readline('word-count', gcide), target: 0.6 },
    {
      name: 'word-count-shell',
      title: 'Word count of GCIDE',
      ours,
      peer: peer('tr, sort and uniq', 'word-count.sh', gcide, OUTPUT),
      answer: { parsePeer: fromUniq },
    },
    { name: 'sort-32mb', title: 'Sort 300 MB of lines in 32MB', ...sortLines(lines(3e6), 32) },
  ];
}

function fileRows({ gcide, gcideUtf8, events, users, lines, urls }) {
  return [
    {
      name: 'word-count-duckdb',
      title: 'Word count, agg.sum()',
      ours: job('word-count', gcide, OUTPUT),
      peer: duckdb('word-count', gcideUtf8),
      answer: { parsePeer: (line) => Object.values(JSON.parse(line)) },
      target: 1,
    },
    {
      name: 'word-count-function',
      title: 'Word count, function reducer',
      ours: job('word-count-function', gcide, OUTPUT),
      peer: readline('word-count', gcide),
      target: 1,
    },
    {
      name: 'sum-by-user',
      title: 'Sum 3M JSONL events by user, map function',
      ours: job('sum-by-user', events(3e6), OUTPUT),
      peer: readline('sum-by-user', events(3e6)),
      answer: { fractions: ['1'] },
      target: 0.5,
    },
    { name: 'aggregate-jsonl', title: 'Aggregate 3M JSONL events by user', ...aggregate(events(3e6)), target: 1.2 },
    { name: 'aggregate-csv', title: 'Aggregate 3M CSV events by user', ...aggregate(events(3e6, 'csv')), target: 1.1 },
    { name: 'sort-lines', title: 'Sort 3M lines of 100 bytes in 128MB', ...sortLines(lines(3e6), 128), target: 1 },
    { name: 'sort-urls', title: 'Sort 3M URLs in 128MB', ...sortLines(urls(3e6), 128), target: 1.2 },
    {
      name: 'sort-events',
      title: 'Sort 3M JSONL events by time in 256MB',
      ours: job('sort-events', events(3e6), OUTPUT),
      peer: duckdb('sort-events', events(3e6)),
      answer: {},
      target: 1,
    },
    {
      name: 'join',
      title: 'Join 3M events to 1M users',
      ours: job('join', events(3e6), users, OUTPUT),
      peer: duckdb('join', events(3e6), users),
      answer: {},
      target: 1.5,
    },
  ];
}

function overheadRows({ events, hundredEvents, scaled }) {
  const sortObjects = (consumer) => ({
    ours: job('sort-objects', scaled(1e5), OUTPUT, consumer),
    peer: peer('sort-stream2', 'sort-stream2.js', scaled(1e5), OUTPUT, consumer),
    live: true,
  });
  return [
    // sort-stream2 is slow only when its output has to queue, so both kinds of consumer are shown.
    {
      name: 'sort-objects',
      title: 'Sort 100,000 live objects, into for await',
      ...sortObjects('for-await'),
      target: 0.1,
    },
    { name: 'sort-objects-writable', title: 'Sort 100,000 live objects, into a Writable', ...sortObjects('writable') },
    {
      name: 'cheap-map',
      title: 'A cheap map over 3M live objects',
      ours: job('cheap-map', scaled(3e6), OUTPUT),
      peer: peer('through2', 'through2.js', scaled(3e6), OUTPUT),
      live: true,
      target: 1,
    },
    {
      name: 'heavy-map',
      title: 'A CPU-heavy map over 150,000 events',
      ours: job('heavy-map', events(15e4), OUTPUT),
      peer: itself('itself, workers: 0', job('heavy-map', events(15e4), OUTPUT, 0)),
      target: 0.56,
    },
    {
      name: 'tiny',
      title: 'A whole job of 100 records',
      ours: job('tiny', hundredEvents, OUTPUT),
      peer: peer('an empty Node program', 'empty.js'),
      oracle: readline('sum-by-user', hundredEvents),
      answer: { fractions: ['1'] },
      brief: true,
      target: 2,
    },
  ];
}

function builderRows({ scaled }) {
  return Object.entries({ '10K': 1e4, '100K': 1e5, '1M': 1e6, '10M': 1e7 }).map(([size, count]) => ({
    name: `builder-${size.toLowerCase()}`,
    title: `Builder, ${size} objects in 100 categories`,
    ours: job('builder', scaled(count), OUTPUT),
    peer: peer('an empty Writable', 'empty-writable.js', scaled(count)),
    oracle: peer('a loop', 'loop-by-category.js', scaled(count), OUTPUT),
    live: true,
    target: size === '10M' ? 2 : undefined,
  }));
}

function windowRows(files) {
  const count = files.scaled(1e7);
  return [
    {
      name: 'windows-live',
      title: 'One-minute windows over 10M live objects',
      ours: job('windows', count, OUTPUT),
      peer: peer('an empty Writable', 'empty-writable.js', count),
      oracle: peer('a loop', 'loop-by-minute.js', count, OUTPUT),
      live: true,
      target: 2,
    },
    ...windowFileRows(files),
  ];
}

function keyRows({ events, lines }) {
  const jobs = [
    ['sort', 'Sort 3M lines', (order) => sortLines(lines(3e6, order), 128)],
    ['aggregate', 'Aggregate 3M events', (order) => aggregate(events(3e6, 'jsonl', order))],
  ];
  return jobs.flatMap(([name, title, work]) =>
    ['sorted', 'reversed', 'equal', 'skewed'].map((order) => ({
      name: `${name}-${order}`,
      title: `${title}, ${order} keys`,
      ...against('itself, random keys', work('random'), work(order)),
      target: 1.5,
    })),
  );
}

function gigabyteRows(files) {
  const { events, lines } = files;
  const growth = (work, sizes = [3e6, 3e7]) => ({
    ...against('itself, a tenth', ...sizes.map(work)),
    target: 12,
    rssTarget: 1.2,
  });
  const everyday = (wanted) => everydayRows(files).find(({ name }) => name === wanted);
  return [
    { name: 'json-1gb', title: 'Aggregate a 1 GB JSON array', ...aggregate(events(9e6, 'json')), callerTarget: 0.08 },
    { name: 'csv-1gb', title: 'Aggregate 1 GB of CSV', ...aggregate(events(16e6, 'csv')), callerTarget: 0.08 },
    { name: 'sort-growth', title: 'Sort 30M lines in 128MB', ...growth((count) => sortLines(lines(count), 128)) },
    { name: 'sort-5gb', title: 'Sort 4.9 GB of lines in 32MB', ...sortLines(lines(49e6), 32), target: 1 },
    { ...growth(everyday, ['stations', 'stations-100m']), name: 'stations-growth' },
    { name: 'aggregate-growth', title: 'Aggregate 30M JSONL events', ...growth((count) => aggregate(events(count))) },
  ];
}

export function allRows(scale) {
  const files = inputFiles(scale);
  const byGroup = {
    core: coreRows(files),
    speed: [...fileRows(files), ...overheadRows(files)],
    everyday: everydayRows(files),
    verbs: verbRows(files),
    functions: [...functionRows(files), ...closureRows(files)],
    combining: combiningRows(files),
    windows: windowRows(files),
    files: fileOptionRows(files),
    parquet: parquetRows(files),
    builder: builderRows(files),
    keys: keyRows(files),
    gigabyte: gigabyteRows(files),
  };
  return groups.flatMap((group) => byGroup[group].map((row) => ({ group, memoryMB: 256, ...row })));
}
