import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { jobs } from './jobs/answers.js';

export const ANSWERS = fileURLToPath(new URL('jobs/answers.js', import.meta.url));
export const FAILURES = fileURLToPath(new URL('jobs/failures.js', import.meta.url));
export const SURROUNDINGS = fileURLToPath(new URL('jobs/surroundings.js', import.meta.url));
export const EVENT_COUNT = 3000;

// JavaScript puts the emoji before U+FF5E; their bytes go the other way round.
const AWKWARD = [
  'a\tb',
  'a\nb',
  'a\r\n',
  '',
  '😀',
  '\uff5e',
  '\ud800',
  'a\0',
  '1',
  1,
  -1.5,
  null,
  true,
  [1, 'a'],
  { a: 1 },
];

/** Each file holds its own name. */
const TREE = [
  ...['m1', 'm2', 'm10', 'm13', 'export (1) a', 'at 10:30 %41 #?', 'data', 'rel/data', 'rel/bin/tool', 'logs/2024/a'],
  ...['_SUCCESS', '_temporary/0/part', '_notes', '_day=1/part', 'x._COPYING_', '.hidden/part', 'part'].map(
    (name) => `lake 1/${name}`,
  ),
];
const LINKS = {
  cur: 'rel/bin',
  'logs/latest': '2024',
  'lake 1/loop': '.',
  'lake 1/twin': 'part',
  'export (1) b': 'absent',
};

const range = (count, item) => Array.from({ length: count }, (_, at) => item(at));
const jsonl = (records) => records.map((record) => JSON.stringify(record) + '\n').join('');

function parquet(columns) {
  const columnData = Object.entries(columns).map(([name, data]) => ({ name, data }));
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 500, codec: 'UNCOMPRESSED' }));
}

/** Its cells hold what look like rows. Its decimal mark and date order show late, after cells that need them. */
function ledger() {
  const notes = ['"a\r\n1;2;3;4\r\n"', '"\n""\n;"', '5" nail', 'plain', `"${'\n'.repeat(40)}"`];
  const odd = { 15: 'short', 19_000: '1;1.234;01/02/2024;caf\xe9', 21_000: '"a"b;1;;', 27_000: '2;0,5;13/02/2024;' };
  const rows = range(30_000, (id) => odd[id] ?? `${id};${id % 97};2024-01-31;${notes[id % 5]}${' '.repeat(id % 50)}`);
  return ['id;amount;day;note', ...rows, 'Total;5;;', ''].join('\r\n');
}

export function writeInputs(folder) {
  const events = range(EVENT_COUNT, (id) => ({
    id,
    key: id % 3 === 0 ? AWKWARD[(id / 3) % AWKWARD.length] : `user ${(id * 37) % 101}`,
    kind: id % 10 === 0 ? 'rare' : 'usual',
    amount: (id * 7919) % 500,
    note: `note ${id} `.repeat(4),
  }));
  const rows = (from, row) =>
    range(2000, (at) => row(from + at, `"line ${at}\nof ""${from}"", é, ${'x'.repeat(40)}"`)).join('\r\n');
  const lines = (name, count) =>
    range(count, (at) => `${['😀', '\uff5e', 'é\t', ''][at % 4]}${(at * 7919) % 1009} ${name}`);
  const files = {
    'events.jsonl': jsonl(events),
    'flawed.jsonl': jsonl(events).replace(/^\{"id":\d*250,/gm, '{broken'),
    'empty.jsonl': '',
    'lake/day=1/a.parquet': parquet({ id: range(6000, (id) => id), note: range(6000, (id) => `${id} `.repeat(20)) }),
    'lake/day=2/b.parquet': parquet({ extra: ['é'], id: [-1] }),
    'lake/_metadata': '',
    'right side/keys.jsonl.gz': gzipSync(
      jsonl(range(200, (at) => ({ key: AWKWARD[at] ?? `user ${at % 150}`, n: at % 2 }))),
    ),
    'tables/1.csv': 'id,text\r\n' + rows(0, (id, text) => `${id},${text}`),
    'tables/2.csv.gz': gzipSync('Text;ID\r\n' + rows(2000, (id, text) => `${text};${id}`)),
    'texts/a: $(marked) é.txt': '\ufeff' + lines('marked', 12_000).join('\r\n'),
    'texts/b.txt': Buffer.from('\ufeff' + lines('wide', 6000).join('\n'), 'utf16le'),
    'texts/c.gz': gzipSync(lines('packed', 1000).join('\n')),
    'texts/d.txt': `short\n${'long '.repeat(70_000)}\n${lines('old Mac', 1000).join('\r')}\n\nlast`,
    'texts/e.txt': Buffer.from('caf\xe9\n', 'latin1'),
    'texts/.hidden': 'never read\n',
    'orders/a.csv': 'product,qty,price\ntea,1,0.7\n',
    'orders/b.csv': 'product,price,qty\n' + 'tea,0.1,2\n'.repeat(10_000),
    'orders/c.csv': 'qty,product,price\n' + '3,jam,0.79\n5,tea,1.1\n'.repeat(10_000),
    'ledgers/a.csv': Buffer.concat([Buffer.from('\ufeffLedger\r\n\r\n'), Buffer.from(ledger(), 'latin1')]),
    'ledgers/b.csv': 'note;id;amount;day\nsmall;1;2;2024-01-31\n',
    'ledgers/c.csv': `amount,id,day,note\r1,1,,"${'a long cell\n'.repeat(30_000)}"\r2,2,,after\r`,
    'unclosed.csv': `id,text\n${rows(0, (id, text) => `${id},${text}`)}\n1,"open\n${'2,b\n'.repeat(70_000)}`,
    'dump.csv': `# a "dump\nid,amount,note\n${range(30_000, (id) => [`${id},$${id % 97}.50,one\\\n"two\\\n#three`, `# "${id}`, `${id}`, `${id},,"a\\"\n",${'x'.repeat(90)}`][id % 4]).join('\n')}`,
    'python.jsonl': range(20_000, (id) => `{"id":${id},\r"v":${id % 3 ? '1.0' : 'NaN'}}\n`).join(''),
    'jq.json': range(20_000, (id) => `{\n  "id": ${id}\n}\n`).join(''),
    'units.csv': `n,text\n1,a\n$1,a\n${`1,${'x'.repeat(99)}\n`.repeat(11_000)}1 €,b\n`,
    'years.csv': 'id,2016,2015\n' + range(50, (id) => `${id},${id % 7},1\n`).join(''),
    'exact.jsonl': range(4000, (id) => `{"k":${id % 9},"a":12345678901234567.89,"c":1e400,"d":10.0}\n`).join(''),
    ...Object.fromEntries(TREE.map((name) => [`tree/${name}`, `${name}\n`])),
  };
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), content);
  }
  for (const [name, target] of Object.entries(LINKS)) fs.symlinkSync(target, join(folder, 'tree', name));
  return folder;
}

/** Runs a job of jobs/answers.js on the local engine, and returns its counts. Its warnings go in `warnings`. */
export async function runLocally(name, input, output, warnings = []) {
  const stages = jobs[name](input, output, {});
  for (const stage of stages) stage.on('warning', ({ code, message }) => warnings.push({ code, message }));
  await pipeline(stages);
  return {
    recordsIn: stages[0].stats.recordsIn,
    recordsOut: stages.at(-1).stats.recordsOut,
    skipped: stages.reduce((sum, { stats }) => sum + stats.skipped, 0),
  };
}
