import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { createFormatter, createFramer } from '../../build/lib/formats/formats.js';
import { stringifyJson } from '../../build/lib/formats/json/stringify.js';
import { csvWriting, jsonlWriting, jsonWriting, linesWriting } from '../../build/lib/formats/write-options.js';
import { read } from '../csv/read.js';

/** The first record goes through one formatter and the rest through another, as they would on two threads. */
function write(writing, records, options = {}, path = undefined) {
  const format = structuredClone(writing.format('write', options, path));
  const framer = createFramer(format);
  if (records.length === 0) return framer.close(true).toString();
  const first = createFormatter(format, undefined);
  const opening = framer.open(Buffer.from(first.format(records[0])), first.layout);
  const second = createFormatter(format, structuredClone(first.layout));
  return (
    opening +
    records
      .slice(1)
      .map((record) => second.format(record))
      .join('') +
    framer.close(false)
  );
}
const csv = (...args) => write(csvWriting, ...args);

describe('writing lines and JSON', () => {
  it('writes simple values as lines, and points to writeJsonl for others', () => {
    expect(write(linesWriting, ['a', 1, 2n, false])).to.equal('a\n1\n2\nfalse\n');
    expect(() => write(linesWriting, [['a', 1]])).to.throw('writeJsonl');
  });

  it('writes JSONL and a JSON array', () => {
    expect(write(jsonlWriting, [{ id: 2n ** 64n }, 'a'])).to.equal('{"id":18446744073709551616}\n"a"\n');
    expect(write(jsonWriting, [{ a: 1 }, [2]])).to.equal('[\n{"a":1},\n[2]\n]\n');
    expect(write(jsonWriting, [])).to.equal('[]\n');
  });

  it('gives what JSON.stringify gives beside a bigint', () => {
    const anything = fc.anything({
      withDate: true,
      withBoxedValues: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      stringUnit: 'binary',
    });
    const property = fc.property(anything, (value) => {
      expect(stringifyJson([1n, value])).to.equal(JSON.stringify([1, value]));
    });
    fc.assert(property, { seed: 8259, numRuns: 300 });
  });

  it('refuses what JSON would lose', () => {
    const loop = {};
    loop.self = loop;
    let deep = [];
    for (let i = 0; i < 20_000; i++) deep = [deep];
    expect(() => stringifyJson({ a: [{ tags: new Set([1]) }] })).to.throw("Set in field 'tags'");
    expect(() => stringifyJson(new Map([[1, 2]]))).to.throw('Map in the record');
    expect(() => stringifyJson(() => 1)).to.throw('no JSON form');
    expect(() => stringifyJson(loop)).to.throw('contains itself');
    expect(() => stringifyJson(deep)).to.throw('too deeply');
    expect(stringifyJson({ a: {}, b: '{}', c: new (class Row {})() })).to.equal('{"a":{},"b":"{}","c":{}}');
  });
});

describe('writing CSV', () => {
  it('writes every kind of value', () => {
    const record = {
      s: 'a "b"',
      n: -1.5,
      big: 2n ** 64n,
      t: true,
      no: null,
      d: new Date(0),
      o: { a: [1] },
      u: new URL('file:///a'),
    };
    expect(csv([record])).to.equal(
      's,n,big,t,no,d,o,u\n"a ""b""",-1.5,18446744073709551616,true,,1970-01-01T00:00:00.000Z,"{""a"":[1]}",file:///a\n',
    );
  });

  it('follows the first record, and refuses a new field', () => {
    expect(csv([{ a: 1, constructor: 2 }, { constructor: 4, a: 3 }, { a: 5 }])).to.equal(
      'a,constructor\n1,2\n3,4\n5,\n',
    );
    expect(() => csv([{ a: 1 }, { a: 2, b: 3 }])).to.throw(/'b'.*option 'columns'/);
    expect(csv([{ a: 1 }, { a: 2, b: 3, c: 4 }], { columns: ['b', 'a'] })).to.equal('b,a\n,1\n3,2\n');
  });

  it('fills a listed column from a field in another letter case, unless another column takes that field', () => {
    const records = [{ Name: 'a', N: 1 }, { Name: 'b', N: 2 }, { NAME: 'c' }, { Name: 'no', name: 'd' }];
    expect(csv(records, { columns: ['name', 'n'] })).to.equal('name,n\na,1\nb,2\nc,\nd,\n');
    expect(csv([{ ID: 1 }], { columns: ['id', 'ID'] })).to.equal('id,ID\n,1\n');
  });

  it('follows its options', () => {
    expect(
      csv([
        ['a', 1],
        ['b', 2],
      ]),
    ).to.equal('a,1\nb,2\n');
    expect(csv([['a', 1]], { columns: ['k', 'v'], delimiter: ';', bom: true, newline: '\r\n' })).to.equal(
      '\ufeffk;v\r\na;1\r\n',
    );
    expect(csv([{ a: 'x,y', b: 1 }], { header: false }, 'out.TSV.gz')).to.equal('x,y\t1\n');
    expect(csv([], { columns: ['a', 'b'] })).to.equal('a,b\n');
    expect(csv([])).to.equal('');
    expect(() => csv([], { delimiter: '"' })).to.throw("option 'delimiter'");
  });

  it('keeps formulas as text, but leaves negative numbers alone', () => {
    for (const text of ['=1+1', '+A1', '-1+1', '@SUM(A1)', '\t=1', ' =1']) {
      expect(csv([{ [text]: text, n: 1 }], { delimiter: '|' })).to.include(`\n'${text}|1`);
      expect(parse(csv([{ [text]: 1 }]))[0]).to.deep.equal([`'${text}`]);
      expect(csv([[text, 1]], { escapeFormulas: false })).to.equal(`${text},1\n`);
    }
    expect(csv([['-5', '-1.5e-7', '-1,5', '-', 'a=b']], { delimiter: ';' })).to.equal('-5;-1.5e-7;-1,5;-;a=b\n');
  });

  it('refuses records that it cannot hold', () => {
    const cases = [
      ['text'],
      [new Map([[1, 2]])],
      [{}],
      [{ f() {} }],
      [{ d: new Date(NaN) }],
      [[1], { a: 1 }],
      [{ a: 1 }, [1]],
    ];
    for (const records of cases)
      expect(() => csv(records))
        .to.throw()
        .with.property('code', 'SPILLWAY_BAD_RECORD');
  });

  it('writes what csv-parse and our reader read back, empty and blank cells too', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;|\t"\r\né'), maxLength: 3 });
    const tables = fc.oneof(
      fc.array(fc.record({ a: cell }, { noNullPrototype: true })),
      fc.array(fc.record({ 'a;b': cell, 'c,d': cell }, { noNullPrototype: true })),
    );
    const property = fc.asyncProperty(tables, async (records) => {
      const text = csv(records, { escapeFormulas: false });
      expect(parse(text, { columns: true })).to.deep.equal(records);
      expect((await read(text)).records).to.deep.equal(records);
    });
    await fc.assert(property, { seed: 4180, numRuns: 300 });
  });
});
