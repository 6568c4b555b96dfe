import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { map, readCsv, readJsonl, writeParquet } from 'spillway';
import { range, temporaryFiles } from '../stages/support.js';
import { metadataOf, read, typedTable, VARIED, VARIED_READ, write } from './support.js';

const GROUP_ROWS = 131_072;
const rejection = (promise) =>
  promise.then(
    () => expect.fail('It succeeded'),
    (error) => error,
  );
const schemaIn = ({ message }) => JSON.parse(/set schema: (.*)$/.exec(message)[1]);

describe('writeParquet', () => {
  const file = temporaryFiles();

  for (const compression of [undefined, 'zstd', 'gzip', 'brotli', 'none']) {
    it(`keeps every kind of value, with compression: ${compression}`, async () => {
      const path = await write(file('varied'), range(40, () => VARIED).flat(), { compression });
      expect(await read(path)).to.eql(range(40, () => VARIED_READ).flat());
      const { codec } = metadataOf(path).row_groups[0].columns[0].meta_data;
      expect(codec).to.equal(compression === 'none' ? 'UNCOMPRESSED' : (compression ?? 'snappy').toUpperCase());
    });
  }

  it('tells apart in a dictionary the texts that differ only in their middle', async () => {
    const records = range(8000, (at) => ({ text: `name-${1000 + (at % 2000)}.txt` }));
    const path = await write(file('names'), records);
    expect(metadataOf(path).row_groups[0].columns[0].meta_data.encodings).to.include('RLE_DICTIONARY');
    expect(await read(path)).to.eql(records);
  });

  it('writes the types of a schema', async () => {
    const { schema, given, read: expected } = typedTable();
    expect(await read(await write(file('typed'), [given], { schema }))).to.eql([expected]);
    const fine = { at: '1969-12-31T23:59:59.999999999Z' };
    await write(file('fine'), [fine], { schema: { at: 'timestamp(9)' } });
    expect(await read(file('fine'), { timestamps: 'text' })).to.eql([fine]);
  });

  it('rounds nothing to make it fit', async () => {
    const misfits = [
      ['int32', 2 ** 31],
      ['int64', 0.5],
      ['int64', 2n ** 63n],
      ['uint64', -1],
      ['double', 2n ** 53n + 1n],
      ['float', 1e300],
      ['decimal(4,2)', 0.125],
      ['decimal(4,2)', 100],
      ['date', new Date(1)],
      ['date', '2023-02-30'],
      ['timestamp', '2024-01-01T00:00:00.0001Z'],
      ['timestamp', new Date(NaN)],
      ['string', '\ud800'],
      [['int64'], { a: 1 }],
      [{ map: ['string', 'int64'] }, new Map([[null, 1]])],
    ];
    for (const [type, value] of misfits) {
      const error = await rejection(write(file('misfit'), [{ a: null }, { a: value }], { schema: { a: type } }));
      expect(error, String(type)).to.include({ code: 'SPILLWAY_BAD_RECORD', index: 1 });
      expect(error.message).to.include("Field 'a' is");
    }
    expect(fs.existsSync(file('misfit'))).to.equal(false);
  });

  it('takes instances of classes, and fields of any name', async () => {
    class Order {
      url = new URL('file:///a');
      total() {}
    }
    expect(await read(await write(file('class'), [new Order()]))).to.eql([{ url: 'file:///a' }]);
    const odd = JSON.parse('[{ "__proto__": 1, "a.b": 2, "constructor": 3 }]');
    expect(JSON.stringify(await read(await write(file('names'), [...odd, {}])))).to.equal(
      '[{"__proto__":1,"a.b":2,"constructor":3},{"__proto__":null,"a.b":null,"constructor":null}]',
    );
  });

  it('skips bad records whole and in order, while it learns and with a schema', async () => {
    const cycle = {};
    cycle.self = cycle;
    const good = { a: [1, 2], b: 1 };
    const records = [good, { a: [3, 'x'], b: 2 }, 'text', { a: [], b: [] }, { a: [4], b: new Set() }, cycle, good];
    for (const schema of [undefined, { a: ['int64'], b: 'int64' }]) {
      const indexes = [];
      await write(file('skipped'), records, { schema, onError: ({ index }) => indexes.push(index) });
      expect(indexes).to.eql([1, 2, 3, 4, 5]);
      expect(await read(file('skipped'))).to.eql([good, good]);
    }
  });

  it('shows a schema that holds values of mixed types', async () => {
    const records = [{ user: { id: 1 } }, { user: { id: 'b' } }];
    const error = await rejection(write(file('mixed'), records));
    expect(error.message).to.include("Field 'user.id' is 'b'");
    await write(file('mixed'), records, { schema: schemaIn(error) });
    expect(await read(file('mixed'))).to.eql([{ user: { id: '1' } }, records[1]]);
  });

  describe('past its first row group', () => {
    const count = GROUP_ROWS + 30_000;
    const line = (id) => `{"id":${id},"half":${id === GROUP_ROWS - 1 ? 0.5 : 1},"key":"k${id % 7}"}`;
    before(() => file('long.jsonl', range(count, line).with(GROUP_ROWS, '{"id":1.5,"late":true}').join('\n')));

    it('refuses a value that does not fit, at its line, and shows the schema to give', async () => {
      const error = await rejection(pipeline(readJsonl(file('long.jsonl')), writeParquet(file('long'))));
      expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', line: GROUP_ROWS + 1, index: GROUP_ROWS });
      expect(error.message).to.include("Field 'id' is 1.5");
      expect(schemaIn(error)).to.eql({ id: 'double', half: 'double', key: 'string', late: 'boolean' });
      await pipeline(readJsonl(file('long.jsonl')), writeParquet(file('long'), { schema: schemaIn(error) }));
      expect(metadataOf(file('long')).num_rows).to.equal(BigInt(count));
    });

    it('gives the same bytes and counts on any number of workers', async () => {
      for (const workers of [0, 2]) {
        const writer = writeParquet(file(`long-${workers}`), { workers, onError: () => {} });
        await pipeline(readJsonl(file('long.jsonl'), { workers }), writer);
        expect(writer.stats).to.include({ recordsIn: count, recordsOut: count - 1, skipped: 1, workers });
      }
      expect(fs.readFileSync(file('long-0')).equals(fs.readFileSync(file('long-2')))).to.equal(true);
      const groups = metadataOf(file('long-2')).row_groups;
      expect(groups.map((group) => Number(group.num_rows))).to.eql([GROUP_ROWS, 29_999]);
      expect(groups[1].columns[0].meta_data.statistics).to.include({
        min_value: 131_073n,
        max_value: BigInt(count - 1),
      });
      expect((await read(file('long-2'))).at(-1)).to.eql({ id: count - 1, half: 1, key: `k${(count - 1) % 7}` });
    });
  });

  it('ends a row group of long rows early, and its pages between rows', async () => {
    const records = range(70, (id) => ({ id, texts: range(id % 3, (at) => `${id} ${at}`.padEnd(2 ** 19)) }));
    await write(file('wide'), records);
    expect(metadataOf(file('wide')).row_groups).to.have.length(2);
    expect(await read(file('wide'))).to.eql(records);
  });

  it('gives the files of splitBy one schema', async () => {
    const records = [
      { day: 'b', value: 0.5, note: 'x' },
      { day: 'a', value: 1 },
      { day: null, value: 2 },
    ];
    await write(file('split/day={}/part.parquet'), records, { splitBy: 'day' });
    const [a, b] = ['a', 'b'].map((day) => metadataOf(file(`split/day=${day}/part.parquet`)).schema);
    expect(a).to.eql(b);
    expect(await read(file('split'))).to.eql(
      [records[2], records[1], records[0]].map((row) => ({ note: null, ...row })),
    );
  });

  it('writes no rows, with the columns that are known', async () => {
    const namesOf = (path) => metadataOf(path).schema.map(({ name }) => name);
    await pipeline(readCsv(file('empty.csv', 'a,b\n')), writeParquet(file('header')));
    expect(namesOf(file('header'))).to.eql(['schema', 'a', 'b']);
    expect(namesOf(await write(file('given'), [], { schema: { c: 'date' } }))).to.eql(['schema', 'c']);
    expect(await read([await write(file('none'), []), await write(file('one'), [{ d: 1 }])])).to.eql([{ d: 1 }]);
  });

  it('keeps the order of columns that are named like numbers', async () => {
    const copy = map((row) => ({ ...row }));
    await pipeline(readCsv(file('years.csv', 'name,2024,2023\na,b,c\n')), copy, writeParquet(file('years')));
    expect(metadataOf(file('years')).schema.map(({ name }) => name)).to.eql(['schema', 'name', '2024', '2023']);
  });

  it('refuses wrong options at the call', () => {
    expect(() => writeParquet('a.parquet.gz')).to.throw(/compressed as a whole/);
    expect(() => writeParquet('a', { schema: { a: ['integer'] } })).to.throw(/'integer' is no type/);
    expect(() => writeParquet('a', { schema: { a: 'decimal(39,0)' } })).to.throw(/is no type/);
    expect(() => writeParquet('a', { compression: 'lzo' })).to.throw(/must be one of/);
  });
});
