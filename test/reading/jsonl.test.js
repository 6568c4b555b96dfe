import { expect } from 'chai';
import fc from 'fast-check';
import { fieldReader } from '../../build/lib/codec/field.js';
import { parseJsonText } from '../../build/lib/codec/json-parse.js';
import { FILLER } from '../batch/rows.js';
import { formatOf, outcome, readRanges, readText, useFolder } from './harness.js';
import { damage, FIELDS, jsonText } from './json-text.js';

const jsonl = formatOf('jsonl');

describe('reading JSONL', () => {
  const folder = useFolder();

  it('passes over blank lines and the marks of joined files, and passes null on', async () => {
    const { records, lines } = await readText('\ufeff{"a":1}\n\n \t\r\n\ufeff[2]\nnull\n\ufeff\n"x"', jsonl);
    expect(records).to.eql([{ a: 1 }, [2], null, 'x']);
    expect(lines).to.eql([1, 4, 5, 7]);
  });

  it('reports a bad line with its text, and goes on', async () => {
    const { records, bad } = await readText('{"a":1}\n{"a":}\n{"a":3}\n', jsonl);
    expect(records).to.eql([{ a: 1 }, { a: 3 }]);
    expect(bad).to.have.length(1);
    expect(bad[0]).to.include({ code: 'SPILLWAY_BAD_RECORD', text: '{"a":}', line: 2 });
    expect(bad[0].message).not.to.include('readJson');
  });

  it('points to readJson for a document that spans lines', async () => {
    for (const text of ['{\n  "a": 1\n}', '[\n{"a":1},\n{"a":2}\n]', '[{"a":1},\n{"a":2}]', '{"items": [\n1]}']) {
      expect((await readText(text, jsonl)).bad[0].message).to.include('readJson');
    }
  });

  it('keeps integers past 2^53, unless told not to', async () => {
    const text = '{"a":9007199254740993,"b":["9007199254740993",-9007199254740992,9007199254740991,1e20,"\\\\"]}';
    expect((await readText(text, jsonl)).records).to.eql([
      { a: 9007199254740993n, b: ['9007199254740993', -9007199254740992n, 9007199254740991, 1e20, '\\'] },
    ]);
    expect((await readText(text, formatOf('jsonl', { bigInts: false }))).records).to.eql([JSON.parse(text)]);
  });

  it('treats __proto__ as data', () => {
    const record = parseJsonText('{"__proto__":{"__proto__":12345678901234567890}}', true);
    expect(Object.getPrototypeOf(record)).to.equal(Object.prototype);
    expect(Object.entries(Object.entries(record)[0][1])).to.eql([['__proto__', 12345678901234567890n]]);
  });

  it('takes 1000 levels and refuses 1001, as records or as rows', async () => {
    const arrays = (depth) => `{"b":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    const objects = (depth) => `${'{"b":'.repeat(depth)}0${'}'.repeat(depth)}`;
    const wide = JSON.stringify({ b: Array(2000).fill([]), c: '['.repeat(2000) });
    const text = [arrays(1000), arrays(1001), objects(1000), objects(1001), '['.repeat(1e5), wide].join('\n');
    for (const fields of [undefined, ['a']]) {
      const { records, bad } = await readText(text, jsonl, { fields });
      expect(records).to.have.length(3);
      expect(bad.map(({ line }) => line)).to.eql([2, 4, 5]);
      expect(bad.map(({ code }) => code)).to.eql(Array(3).fill('SPILLWAY_TOO_DEEP'));
    }
  });

  it('scans ordinary records, whatever their order, spacing, escapes and nesting', async () => {
    const text = [
      '{"user":{"id":7,"name":"Zoë"},"n":1.5}',
      '{"user":{"id":"x\\ny","name":null},"n":-2}',
      ' { "n" : 3, "tags": [1, {"a": []}], "user" : { "id" : 1234567890123456 } } ',
      '{"user.id":true,"n":[1]}',
      '{"user":null}',
    ].join('\r\n');
    const values = [];
    await readText(`${FILLER}\n${text}\n`, jsonl, { fields: ['user.id', 'n'], onRow: (_, row) => values.push(row) });
    expect(values).to.eql([
      [7, 1.5],
      ['x\ny', -2],
      [1234567890123456, 3],
      [true, [1]],
      [undefined, undefined],
    ]);
  });

  it("gives the general path's values and errors from rows", async () => {
    const { value, similarObjects } = jsonText([' ', '\t ']);
    const damaged = fc.tuple(similarObjects, damage).map(([texts, harm]) => texts.with(2, harm(texts[2])));
    const text = fc.array(fc.oneof(similarObjects, damaged, damaged, fc.array(value, { maxLength: 1 })), {
      maxLength: 4,
    });
    const wanted = fc.array(fc.constantFrom(...FIELDS), { maxLength: 3 });
    let rows = 0;
    const property = fc.asyncProperty(text, wanted, fc.boolean(), async (groups, fields, bigInts) => {
      const lines = [FILLER, ...groups.flat()].join('\n');
      const format = formatOf('jsonl', { bigInts });
      function onRow(record, values) {
        rows++;
        expect(values).to.eql(fields.map((field) => fieldReader(field)(record)));
      }
      const expected = outcome(await readText(lines, format));
      const settings = { fields, onRow, pieceBytes: 100_000 };
      expect(outcome(await readText(lines, format, settings))).to.eql(expected);
      expect(outcome(await readRanges(folder.write('records', lines), format, settings))).to.eql(expected);
    });
    await fc.assert(property, { seed: 2, numRuns: Number(process.env.SPILLWAY_FUZZ_RUNS ?? 400) });
    expect(rows).to.be.above(1000);
  });
});
