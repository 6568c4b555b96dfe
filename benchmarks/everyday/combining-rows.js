// `splitBy` beside DuckDB, and `merge` and `tee` beside what a job would do without them.
import { InputFile } from '../inputs/files.js';
import { OUTPUT, program } from '../harness/program.js';
import { tables } from './tables.js';

const SORTED_FILES = 8;
const DAY_MS = 86_400_000;

/** The logs, each record as `change` makes it, or left out. */
function logFile(name, count, change) {
  return new InputFile(`${name}-${count}.jsonl`, function* () {
    let text = '';
    for (const hit of tables.logs.rows(count)) {
      const record = change(hit);
      if (record) text += `${JSON.stringify(record)}\n`;
      if (text.length < 65_536) continue;
      yield text;
      text = '';
    }
    yield text;
  });
}

export function combiningRows({ scaled, table }) {
  const count = scaled(15e5);
  const dayOf = ({ id }) =>
    new Date(1_700_000_000_000 + Math.floor((id / count) * 30) * DAY_MS).toISOString().slice(0, 10);
  const month = logFile('month', count, (hit) => ({ day: dayOf(hit), ...hit }));
  // As if each server had kept the log of its own users.
  const servers = Array.from({ length: SORTED_FILES }, (_, server) =>
    logFile(`server${server}`, count, (hit) => hit.user.slice('user-'.length) % SORTED_FILES === server && hit),
  );
  const logs = table('logs', 15e5, 'jsonl');
  const job = (label, name, ...inputs) => program(label, 'everyday/combining.js', [name, OUTPUT, ...inputs]);
  return [
    {
      name: 'file-per-day',
      title: 'A file for each day, JSONL',
      answer: {},
      unordered: true,
      ours: job('Spillway', 'split', month),
      peer: job('DuckDB', 'duckdb-split', month),
      target: 1.6,
    },
    {
      name: 'merge-sorted',
      title: 'Merge eight sorted JSONL files',
      ours: job('Spillway', 'merge', ...servers),
      peer: job('sorting them', 'sort', ...servers),
      target: 0.6,
    },
    {
      name: 'tee-aggregates',
      title: 'Two aggregates of one JSONL file',
      ours: job('Spillway', 'tee', logs),
      peer: job('one after the other', 'in-turn', logs),
      target: 0.75,
    },
  ];
}
