// Draws where a job's records go. `taken` and `expected` bring what came out, and the model's records, to one form.
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { parquetReadObjects } from 'hyparquet';
import { agg, aggregate, tee, toCsv, toJsonl, toLines, writeJson, writeJsonl, writeParquet } from 'spillway';
import { spell } from '../codec/helpers.js';
import { jsonOf } from './inputs.js';

const textOf = (chunks) => Buffer.concat(chunks).toString();
const withoutSpaces = (json) => json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1');
const jsonLines = (text) => text.split('\n').map(withoutSpaces);
const asJsonLines = (records) => [...records.map((record) => jsonOf(record)), ''];

/** A cell of JSON has its source's spacing. */
const respaced = (cell) => (/^[[{]/.test(cell) ? withoutSpaces(cell) : cell);

function cellOf(value) {
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'object' && value !== null ? jsonOf(value) : String(value ?? '');
}

/** Records that are objects are split by a field, as kernels do it. */
function splitOutput(records, folder) {
  const isShort = (value) => /^(number|string|boolean)$/.test(typeof value) && /^[\w-]{1,20}$/.test(value);
  const fits = (name) =>
    records.every((record) => isShort(record[name]) && typeof record[name] === typeof records[0][name]);
  const field = typeof records[0] === 'object' ? Object.keys(records[0]).findLast(fits) : undefined;
  const byLength = (record) => (record.length ?? 0) % 3;
  const expected = {};
  for (const record of records) (expected[field ? record[field] : byLength(record)] ??= []).push(jsonOf(record));
  return {
    label: `writeJsonl split by ${field}`,
    sink(options) {
      fs.rmSync(folder, { recursive: true, force: true });
      fs.mkdirSync(folder);
      return writeJsonl(path.join(folder, '{}'), { ...options, splitBy: field ?? byLength });
    },
    taken() {
      const linesOf = (name) => jsonLines(fs.readFileSync(path.join(folder, name), 'utf8').slice(0, -1));
      return Object.fromEntries(fs.readdirSync(folder).map((name) => [decodeURIComponent(name), linesOf(name)]));
    },
    expected,
  };
}

const PARQUET_TYPES = { String: 'string', Boolean: 'boolean', Date: 'timestamp', Number: 'double' };

/** Nothing unless the records are a flat table. Another reader than ours takes the file. */
function parquetOutput(random, records, file) {
  const names = Object.keys(records[0] ?? {});
  if (!records.every((record) => record.constructor === Object && `${Object.keys(record)}` === `${names}`)) return [];
  const schema = {};
  for (const name of names) {
    const values = records.map((record) => record[name]).filter((value) => value !== null);
    const types = new Set(values.map((value) => PARQUET_TYPES[value?.constructor.name]));
    if (types.size > 1 || types.has(undefined) || values.some((value) => Object.is(value, -0))) return [];
    schema[name] = values.every(Number.isSafeInteger) ? 'int64' : [...types][0];
  }
  const given = names.length > 0 && !random.oneIn(3) ? schema : undefined;
  const asNumbers = (row) => names.map((name) => (typeof row[name] === 'bigint' ? Number(row[name]) : row[name]));
  return {
    label: `writeParquet with ${given ? 'a' : 'no'} schema`,
    sink: (options) => writeParquet(file, { ...options, schema: given }),
    taken: async () =>
      (await parquetReadObjects({ file: new Uint8Array(fs.readFileSync(file)).buffer })).map(asNumbers),
    expected: records.map(Object.values),
  };
}

/** `records` are the model's. */
export function drawOutput(random, records, folder) {
  const file = path.join(folder, 'output');
  const outputs = [
    { label: 'records', stages: () => [], taken: (items) => items.map(spell), expected: records.map(spell) },
    {
      label: 'toJsonl',
      stages: (options) => [toJsonl(options)],
      taken: (chunks) => jsonLines(textOf(chunks)),
      expected: asJsonLines(records),
    },
    {
      label: 'writeJsonl',
      sink: (options) => writeJsonl(`${file}.gz`, options),
      taken: () => jsonLines(gunzipSync(fs.readFileSync(`${file}.gz`)).toString()),
      expected: asJsonLines(records),
    },
    {
      label: 'writeJson',
      sink: (options) => writeJson(file, options),
      taken: () => withoutSpaces(fs.readFileSync(file, 'utf8')),
      expected: jsonOf(records),
    },
    {
      label: 'tee',
      sink: (options) =>
        tee(writeJsonl(file, options), [aggregate({ n: agg.count() }, options), writeJsonl(`${file}.count`, options)]),
      taken: () => [file, `${file}.count`].map((name) => jsonLines(fs.readFileSync(name, 'utf8'))),
      expected: [asJsonLines(records), asJsonLines([{ n: records.length }])],
    },
    splitOutput(records, `${file}.parts`),
  ];
  if (records.every((record) => typeof record === 'string')) {
    const expected = [...records, ''];
    outputs.push({
      label: 'toLines',
      stages: (options) => [toLines(options)],
      taken: (chunks) => textOf(chunks).split('\n'),
      expected,
    });
  } else if (records.every((record) => Object.keys(record).length === Object.keys(records[0]).length)) {
    const columns = Object.keys(records[0]);
    const rows = records.map((record) => columns.map((name) => cellOf(record[name])));
    outputs.push({
      label: 'toCsv',
      stages: (options) => [toCsv({ ...options, escapeFormulas: false })],
      taken: (chunks) => parse(textOf(chunks), { record_delimiter: '\n', cast: respaced }),
      expected: Array.isArray(records[0]) ? rows : [columns, ...rows],
    });
  }
  const parquet = parquetOutput(random, records, file);
  return random.pick([...outputs, outputs[1], outputs.at(-1)].concat(parquet, parquet));
}
