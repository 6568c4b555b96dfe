// Input files. Each is described by a name and its content, and written the first time that a row needs it.
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { tables } from '../everyday/tables.js';
import * as records from './records.js';

const VERSION = 'v1';
const GCIDE = process.env.SPILLWAY_GCIDE ?? '/usr/share/dictd/gcide.dict.dz';

export const dataFolder = resolve(
  process.env.SPILLWAY_BENCH_DATA ?? fileURLToPath(new URL('../data', import.meta.url)),
);

export class InputFile {
  /** `content()` gives the file's Buffers or strings. */
  constructor(name, content) {
    this.path = join(dataFolder, VERSION, name);
    this.content = content;
  }

  create() {
    if (existsSync(this.path)) return;
    console.error(`writing ${this.path}`);
    mkdirSync(join(dataFolder, VERSION), { recursive: true });
    const unfinished = `${this.path}.${process.pid}.part`;
    const content = this.content();
    const descriptor = openSync(unfinished, 'w');
    for (const chunk of content) writeFileSync(descriptor, chunk);
    closeSync(descriptor);
    renameSync(unfinished, this.path);
  }
}

function* text(items, { format = String, head = '', between = '\n', tail = '\n' } = {}) {
  let chunk = head;
  let separator = '';
  for (const item of items) {
    chunk += separator + format(item);
    separator = between;
    if (chunk.length < 65_536) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk + tail;
}

function csvRow({ id, user, product, amount, ts, note }) {
  return `${id},${user},${product},${amount},${ts},${/[",]/.test(note) ? `"${note.replaceAll('"', '""')}"` : note}`;
}

const layouts = {
  jsonl: { format: JSON.stringify },
  json: { format: JSON.stringify, head: '[', between: ',', tail: ']\n' },
  csv: { format: csvRow, head: 'id,user,product,amount,ts,note\n' },
};

function dictionary(scale) {
  if (!existsSync(GCIDE)) throw new Error(`${GCIDE} is missing: install dict-gcide, or set SPILLWAY_GCIDE to a copy`);
  const whole = gunzipSync(readFileSync(GCIDE));
  return Buffer.alloc(Math.ceil(whole.length * scale), whole);
}

function tableText(name, count, format) {
  const { rows, columns, delimiter = ',', header = true } = tables[name];
  if (format === 'jsonl.gz')
    return [gzipSync(Buffer.concat(Array.from(tableText(name, count, 'jsonl'), (chunk) => Buffer.from(chunk))))];
  if (format === 'jsonl') return text(rows(count), layouts.jsonl);
  const head = header ? `${Object.keys(columns).join(delimiter)}\n` : '';
  return text(rows(count), { head, format: (row) => Object.values(row).join(delimiter) });
}

/** The input files, with `scale` times the records that each call asks for. */
export function inputFiles(scale) {
  const scaled = (count) => Math.max(1, Math.round(count * scale));
  const userCount = scaled(1e6);
  const eventFile = (count, format, order) =>
    new InputFile(`events-${count}-of-${userCount}-${order}.${format}`, () =>
      text(records.events(count, userCount, order), layouts[format]),
    );
  return {
    scaled,
    gcide: new InputFile(`gcide-x${scale}.txt`, () => [dictionary(scale)]),
    // DuckDB refuses the dictionary's three bytes that are not UTF-8. None of them is a letter from a to z.
    gcideUtf8: new InputFile(`gcide-x${scale}-utf8.txt`, () => [dictionary(scale).toString('utf8')]),
    events: (count, format = 'jsonl', order = 'random') => eventFile(scaled(count), format, order),
    table: (name, count, format) =>
      new InputFile(`${name}-${scaled(count)}.${format}`, () => tableText(name, scaled(count), format)),
    hundredEvents: eventFile(100, 'jsonl', 'random'),
    users: new InputFile(`users-${userCount}.jsonl`, () => text(records.users(userCount), layouts.jsonl)),
    urls: (count) => new InputFile(`urls-${scaled(count)}.txt`, () => text(records.urls(scaled(count)))),
    lines: (count, order = 'random') =>
      new InputFile(`lines-${scaled(count)}-${order}.txt`, () => text(records.lines(scaled(count), order))),
  };
}
