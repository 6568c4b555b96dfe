// Saves a table as files, in the many ways that people do, and says what a reader must make of each line.
import { deepStrictEqual } from 'node:assert';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { Zstd } from '@hpcc-js/wasm-zstd';
import { parse } from 'csv-parse/sync';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { drawRows } from './tables.js';

const zstd = globalThis.WebAssembly && (await Zstd.load());

export function jsonOf(value, space = '') {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => jsonOf(item ?? null, space)).join(`,${space}`)}]`;
  if (typeof value !== 'object' || value === null || value instanceof Date) return JSON.stringify(value);
  const members = Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}:${space}${jsonOf(item, space)}`);
  return `{${members.join(`,${space}`)}}`;
}

const COLUMNS = ['id', 'key', 'group', 'amount', 'note', 'time', 'flag'];

// A format has the reader's name and options, the fields that jobs may name, and `file`, which draws one file's manner:
// its first and last text, and for each row its text and its record. A bad row has no record.

function csv(random, dirty) {
  const delimiter = random.pick([',', ',', ',', ';', '\t', '||']);
  const [comment, escape, ragged] = ['#', '\\', true].map((value) => (random.oneIn(3) ? value : undefined));
  const unit = random.pick([undefined, undefined, '$', ' €', '%']);
  const types = Object.fromEntries(
    Object.entries({ amount: 'number', group: 'number', time: 'date', flag: 'boolean' }).filter(() => random.oneIn(2)),
  );
  const decimal = delimiter !== ',' && types.amount && types.group && random.oneIn(2) ? ',' : '.';
  let fields;
  return {
    name: 'Csv',
    options: {
      types,
      ...(delimiter !== ',' && { decimal }),
      ...((random.oneIn(2) || delimiter === '||') && { delimiter }),
      comment,
      escape,
      ragged,
    },
    keys: ['key', 'key', 'group', 'time', 'flag'],
    values: ['amount', 'note', 'group', 'time', 'flag'],
    file(eol) {
      const order = random.oneIn(4) ? COLUMNS : random.shuffled(COLUMNS);
      fields ??= order;
      const quoted = random.pick([1, 10, 1e9, 1e9]);
      const escaped = (text) => (escape ? text.replace(/["\\]/g, '\\$&') : text.replaceAll('"', '""'));
      const cell = (text) => (/[",;|\\\t\r\n]/.test(text) || random.oneIn(quoted) ? `"${escaped(text)}"` : text);
      const line = (texts) => {
        const note = comment && random.oneIn(30) ? `# 5" nail${delimiter}"1.5${eol}` : '';
        const text = texts.map(cell).join(delimiter) + eol + note;
        const options = { delimiter, comment, comment_no_infix: true, escape, record_delimiter: eol };
        if (note || text.includes('\\') || delimiter === '||') deepStrictEqual(parse(text, options), [texts]);
        return text;
      };
      const withUnit = (text) =>
        !unit || !/\d$/.test(text) ? text : unit === '$' ? text.replace(/^-?/, '$&$$') : text + unit;
      const textOf = (value) => {
        if (value instanceof Date) return value.toISOString();
        return typeof value === 'number' ? String(value).replace('.', decimal) : String(value ?? '');
      };
      return {
        first: line(order),
        row(row) {
          const texts = order.map((name) => (name === 'amount' && types.amount ? withUnit : String)(textOf(row[name])));
          while (ragged && texts.at(-1) === '') texts.pop();
          if (dirty && !ragged && random.oneIn(120))
            return { text: line(random.oneIn(2) ? texts.slice(1) : [...texts, 'x', 'y']) };
          if (types.amount && row.amount === 'n/a') return { text: line(texts) };
          const record = Object.fromEntries(fields.map((name) => [name, types[name] ? row[name] : textOf(row[name])]));
          if (ragged && random.oneIn(20)) texts.push(...Array(order.length - texts.length + 1).fill(''));
          return { text: line(texts) + (random.oneIn(200) ? eol : ''), record };
        },
      };
    },
  };
}

function objectMaker(random) {
  const usual = random.shuffled([...COLUMNS, 'user']);
  const [lateAmountsAreText, hasTags] = [random.oneIn(3), random.oneIn(5)];
  return (row) => {
    const values = {
      ...row,
      time: row.time.toISOString(),
      user: { id: row.group, ...(hasTags && { tags: [row.id % 3] }) },
    };
    if (row.isLate && lateAmountsAreText && row.amount !== null) values.amount = String(row.amount);
    if (row.isLate && random.oneIn(10)) values.key = random.pick([7, true, null, [1], 2n ** 60n]);
    const names = random.oneIn(80) ? random.shuffled(usual).filter((name) => name !== 'note') : usual;
    return Object.fromEntries(names.map((name) => [name, values[name]]));
  };
}

const JSON_FIELDS = { keys: ['key', 'key', 'group', 'user.id'], values: ['amount', 'note', 'user.id', 'time'] };

function jsonl(random, dirty, options) {
  return {
    name: 'Jsonl',
    options,
    ...JSON_FIELDS,
    file(eol) {
      const [objectOf, space] = [objectMaker(random), random.pick(['', '', ' '])];
      return {
        row(row) {
          const record = objectOf(row);
          // Of a repeated key, only the last value counts.
          const start = options && row.id % 9 === 0 ? `{"${Object.keys(record)[0]}":\r[NaN,-Infinity],` : '{';
          const text = start + jsonOf(record, space).slice(1);
          if (dirty && random.oneIn(120))
            return { text: random.pick([text.slice(0, -1), `${text}x`, '{"id":01}']) + eol };
          return { text: text + eol + (random.oneIn(200) ? eol : ''), record };
        },
      };
    },
  };
}

const laxJsonl = (random, dirty) => jsonl(random, dirty, { nonFinite: true, lineEnd: 'lf' });

function json(random) {
  const areApart = random.oneIn(3);
  return {
    name: 'Json',
    ...JSON_FIELDS,
    file(eol) {
      const [objectOf, space] = [objectMaker(random), random.pick(['', ' ', `${eol}  `])];
      let count = 0;
      return {
        first: areApart ? '[]' : '[',
        last: areApart ? '' : `]${eol}`,
        row(row) {
          const record = objectOf(row);
          return { text: `${count++ > 0 && !areApart ? ',' : ''}${jsonOf(record, space)}${eol}`, record };
        },
      };
    },
  };
}

function lines() {
  const row = (eol) => (row) => {
    const record = `${row.key}|${row.group}`.replace(/[\r\n]/g, '');
    return { text: record + eol, record };
  };
  return {
    name: 'Lines',
    keys: [undefined, undefined, undefined, 'length'],
    values: ['length'],
    file: (eol) => ({ row: row(eol) }),
  };
}

/** Another writer than ours saves these files. */
function parquet(random) {
  const types = { id: 'INT64', key: 'STRING', group: 'DOUBLE', amount: 'DOUBLE', note: 'STRING', time: 'TIMESTAMP' };
  const fields = random.shuffled(COLUMNS);
  return {
    name: 'Parquet',
    keys: ['key', 'key', 'group', 'time', 'flag'],
    values: ['amount', 'note', 'group', 'time', 'flag'],
    save(file, rows) {
      const valueOf = (row, name) => (name === 'amount' && typeof row.amount !== 'number' ? null : row[name]);
      const columnData = fields.map((name) => ({
        name,
        type: types[name] ?? 'BOOLEAN',
        data: rows.map((row) => (name === 'id' ? BigInt(row.id) : valueOf(row, name))),
      }));
      const sizes = { rowGroupSize: random.pick([37, 150, 1e6]), pageSize: random.pick([200, 1e6]) };
      fs.writeFileSync(file, Buffer.from(parquetWriteBuffer({ columnData, ...sizes })));
      return rows.map((row) => Object.fromEntries(fields.map((name) => [name, valueOf(row, name)])));
    },
  };
}

export const FORMATS = [csv, jsonl, lines, csv, json, csv, laxJsonl, parquet];

function encode(random, text) {
  const marked = `\ufeff${text}`;
  const bytes = random.oneIn(6) ? Buffer.from(marked, random.pick(['utf8', 'utf16le'])) : Buffer.from(text);
  if (!random.oneIn(4)) return bytes;
  const cut = random.below(bytes.length + 1);
  const parts = random.oneIn(2) ? [bytes] : [bytes.subarray(0, cut), bytes.subarray(cut)];
  return Buffer.concat(parts.map((part) => (cut % 2 || !zstd ? gzipSync(part) : zstd.compress(part))));
}

/** Writes the files. Gives their paths, their records, and the file and line of each bad row. */
export function drawInput(random, makeFormat, { folder, name, count, dirty }) {
  const format = makeFormat(random, dirty);
  const rows = drawRows(random, count, dirty);
  const cuts = Array.from({ length: random.pick([0, 1, 1, 2, 3]) }, () => random.pick([0, count, 1, 2, 3]))
    .map((cut) => (cut > 0 && cut < count ? random.below(count) : cut))
    .sort((a, b) => a - b);
  const input = { format, paths: [], records: [], badRows: [] };

  [...cuts, count].forEach((end, at) => {
    const file = path.join(folder, `${name}-${at}`);
    const own = rows.slice(cuts[at - 1] ?? 0, end);
    input.paths.push(file);
    if (format.save) return void input.records.push(...format.save(file, own));
    const onlyLf = format.options?.lineEnd === 'lf';
    const eol = random.pick(['\n', '\n', '\r\n', onlyLf ? '\n' : '\r']);
    const { first = '', last = '', row: save } = format.file(eol);
    const linesIn = (text) => text.match(onlyLf ? /\n/g : /\r\n|\r|\n/g)?.length ?? 0;
    let [text, line] = [first, 1 + linesIn(first)];
    for (const row of own) {
      const saved = save(row);
      if (saved.record === undefined) input.badRows.push(`${file}:${line}`);
      else input.records.push(saved.record);
      text += saved.text;
      line += linesIn(saved.text);
    }
    text += last;
    fs.writeFileSync(file, encode(random, random.oneIn(4) && text.endsWith(eol) ? text.slice(0, -eol.length) : text));
  });
  return input;
}
