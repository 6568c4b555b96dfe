import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { fieldReader } from '../../build/lib/codec/field.js';
import { FILLER } from '../batch/rows.js';
import { chunksOf, formatOf, outcome, readChunks, readPaths, readText } from './harness.js';
import { damage, FIELDS, jsonText } from './json-text.js';

const json = formatOf('json');
const picking = (pick, options) => formatOf('json', { pick, ...options });
const itemsOf = (value) => (Array.isArray(value) ? value : [value]);

describe('reading a JSON document', () => {
  it('gives the items of an array with their lines, or else the one value', async () => {
    const { records, lines } = await readText('\r\n[1,\r\n {"a":\n"]"},\r null, [9007199254740993]]\n', json);
    expect(records).to.eql([1, { a: ']' }, null, [9007199254740993n]]);
    expect(lines).to.eql([2, 3, 5, 5]);
    expect((await readText('{"a":[1]}', json)).records).to.eql([{ a: [1] }]);
    expect((await readText('12', json)).records).to.eql([12]);
    expect(outcome(await readText('[ ]', json))).to.deep.include({ records: [], error: undefined });
  });

  it('picks by keys, keys with dots, and indexes', async () => {
    const text =
      '{"x":{"items":[0]},"s":"data:[,","d\\u0061ta":{"items" :\n[1,2],"é":5},"a.b":[3],"r":[[],"a,b",{"z":[4]}],"e":[]}';
    const expected = {
      'data.items': [1, 2],
      'data.é': [5],
      'a.b': [3],
      'r.2.z': [4],
      'r.1': ['a,b'],
      'r.0': [],
      e: [],
    };
    for (const [pick, records] of Object.entries(expected)) {
      for (const size of [1, 1000]) {
        const result = await readChunks(chunksOf(Buffer.from(text), size), picking(pick));
        expect(outcome(result), pick).to.deep.include({ records, error: undefined });
      }
    }
  });

  it('lists what was there when pick finds nothing', async () => {
    const text = '{"meta":1,"data":{"rows":[],"next":null}}';
    const messageFor = async (pick) => (await readText(text, picking(pick))).error.message;
    expect(await messageFor('items')).to.include("Its top level has the fields 'meta', 'data'");
    expect(await messageFor('data.items')).to.include("'data' has the fields 'rows', 'next'");
    expect(await messageFor('data.rows.0')).to.include("'data.rows' is an array of length 0");
  });

  it('refuses a pick that is there twice', async () => {
    expect((await readText('{"a":[1],"a":[2]}', picking('a'))).error.code).to.equal('SPILLWAY_AMBIGUOUS_INPUT');
  });

  it('names the line of a fault', async () => {
    const faults = [
      ['', 1, 'empty'],
      ['[1,\n2\n3]', 3, 'expected a comma'],
      ['[1,\n]', 2, 'expected a value'],
      ['[1,\n23', 2, 'ends before'],
      ['[\n{"a":1,\n"b":tru\n}]', 3, 'not valid JSON'],
      ['[\n{"a":"open\n},\n{"a":"x"}]', 2, 'not valid JSON'],
      ['[\n{"a":1,\n{"a":2},\n{"a":3}\n]', 3, 'not valid JSON'],
      ['{"a":1}\n,{"a":2}\n', 2, 'expected a value'],
      ['{"x":\n[1 2],\n"a":[]}', 2, 'not valid JSON', 'a'],
      ['{"a":[\n1],\n"x":}', 3, 'not valid JSON', 'a'],
      ['{"a":[\n1]', 2, 'ends early', 'a'],
    ];
    for (const [text, line, words, pick] of faults) {
      const { error } = await readText(text, picking(pick));
      expect(error, text).to.include({ code: 'SPILLWAY_BAD_INPUT', line });
      expect(error.message).to.include(words);
    }
  });

  it('limits each item, and not the document or what pick passes over', async () => {
    const text = `{"skipped":"${'x'.repeat(50_000)}","a":[${'"12345678",'.repeat(1000)}\n"123456789"]}`;
    const { records, error } = await readText(text, picking('a', { maxRecordSize: 10 }));
    expect(records).to.have.length(1000);
    expect(error).to.include({ code: 'SPILLWAY_RECORD_TOO_BIG', line: 2 });
    expect((await readText(text, formatOf('json', { maxRecordSize: 10 }))).error.message).to.include('pick');
  });

  it('refuses nesting past 1000 levels, in an item or around it', async () => {
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
    expect((await readText(`[${nested(1000)}]`, json)).records).to.have.length(1);
    expect((await readText(`[${nested(1001)}]`, json)).error.code).to.equal('SPILLWAY_TOO_DEEP');
    expect((await readText(`{"x":${nested(1001)},"a":[]}`, picking('a'))).error.code).to.equal('SPILLWAY_TOO_DEEP');
  });

  it('agrees with JSON.parse on whole and damaged documents, for any cuts and with rows', async () => {
    const { value, similarObjects } = jsonText([' ', '\n  ', '\r\n\t']);
    const array = fc
      .array(fc.oneof(value, similarObjects), { maxLength: 3 })
      .map((items) => `[${items.flat().join(', ')}]`);
    const parts = fc.record({
      picked: fc.oneof(array, array, value),
      other: fc.option(value),
      harm: fc.option(damage, { freq: 2 }),
      size: fc.constantFrom(1, 5, 64, 10_000),
      fields: fc.array(fc.constantFrom(...FIELDS), { maxLength: 2 }),
    });
    let rows = 0;
    const property = fc.asyncProperty(parts, async ({ picked, other, harm, size, fields }) => {
      const whole = other === null ? picked : `{"before":${other},"P":${picked},"after":${other}}`;
      const text = harm ? harm(whole) : whole;
      const format = picking(other === null ? undefined : 'P', { bigInts: false });
      const result = outcome(await readText(text, format));
      let expected;
      try {
        expected = other === null ? JSON.parse(text) : JSON.parse(text).P;
      } catch {
        expect(result.error?.code).to.equal('SPILLWAY_BAD_INPUT');
      }
      if (expected === undefined) expect(result.error).not.to.equal(undefined);
      else expect(result).to.deep.include({ records: itemsOf(expected), error: undefined });

      const cut = await readChunks(chunksOf(Buffer.from(text), size), format, { pieceBytes: 64 });
      expect(outcome(cut)).to.eql(result);

      function onRow(record, values) {
        rows++;
        expect(values).to.eql(fields.map((field) => fieldReader(field)(record)));
      }
      const long = (harm ?? String)(picked).replace(/^\[/, `[0,${FILLER}`);
      const read = async (settings) => outcome(await readText(long, picking(undefined), settings));
      expect(await read({ fields, onRow })).to.eql(await read());
    });
    await fc.assert(property, { seed: 3, numRuns: Number(process.env.SPILLWAY_FUZZ_RUNS ?? 300) });
    expect(rows).to.be.above(100);
  });

  it('reads JSONTestSuite', async function () {
    if (!process.env.SPILLWAY_FORMATS) return this.skip();
    const folder = path.join(process.env.SPILLWAY_FORMATS, 'JSONTestSuite');
    const files = fs.readdirSync(folder).filter((name) => name.startsWith('y_'));
    expect(files).not.to.have.length(0);
    for (const name of files) {
      const file = path.join(folder, name);
      const records = itemsOf(JSON.parse(fs.readFileSync(file, 'utf8')));
      const result = await readPaths(file, formatOf('json', { bigInts: false }));
      expect(outcome(result), name).to.deep.include({ records, error: undefined, warnings: [] });
    }
  });
});
