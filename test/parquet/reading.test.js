import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { agg, aggregate, filter, map, readParquet, sort, writeCsv } from 'spillway';
import { failureOf, range, run, temporaryFiles } from '../stages/support.js';
import { metadataOf, read, withFooter, write } from './support.js';

describe('readParquet', () => {
  const file = temporaryFiles();

  it('reads parts with added columns as one table, with its folders as columns', async () => {
    await write(file('t/year=2024/code=007/a.parquet'), [{ id: 1 }]);
    await write(file('t/year=__HIVE_DEFAULT_PARTITION__/code=a%2Fb/b.parquet'), [{ extra: 'x', id: 2 }]);
    for (const name of ['_SUCCESS', '_metadata', '.a.parquet.crc']) file(`t/${name}`, '');
    expect(JSON.stringify(await read(file('t')))).to.equal(
      '[{"id":1,"extra":null,"year":2024,"code":"007"},{"id":2,"extra":"x","year":null,"code":"a/b"}]',
    );
    await pipeline(readParquet(file('t/*/*/*.parquet'), { columns: ['code', 'id'] }), writeCsv(file('t.csv')));
    expect(fs.readFileSync(file('t.csv'), 'utf8')).to.equal('code,id\n007,1\na/b,2\n');
    const error = await failureOf(readParquet(file('t'), { columns: ['Id'] }));
    expect(error.code).to.equal('SPILLWAY_UNKNOWN_FIELD');
    expect(error.message).to.include('id, extra, year, code');
  });

  it('warns once that Dates drop digits', async () => {
    const at = '2024-01-01T00:00:00.000001Z';
    for (const name of ['a', 'b']) await write(file(`fine/${name}`), [{ at }], { schema: { at: 'timestamp(6)' } });
    const warnings = [];
    const rows = await run(readParquet(file('fine')).on('warning', (warning) => warnings.push(warning)));
    expect(rows).to.eql(range(2, () => ({ at: new Date('2024-01-01') })));
    expect(warnings.map(({ code }) => code)).to.eql(['SPILLWAY_TIME_TRUNCATED']);
    expect(warnings[0].message).to.include("timestamps: 'text'");
  });

  describe('of a file with a damaged column', () => {
    const records = range(5000, (id) => ({ id, lost: id, user: { name: `n${id % 3}`, lost: id } }));
    before(async () => {
      const bytes = fs.readFileSync(await write(file('holed'), records));
      for (const { meta_data: chunk } of metadataOf(file('holed')).row_groups[0].columns) {
        if (chunk.path_in_schema.at(-1) === 'lost') bytes[Number(chunk.data_page_offset) + 100] ^= 1;
      }
      file('holed', bytes);
    });

    for (const workers of [0, 2]) {
      it(`fetches only what stages and functions read, with workers: ${workers}`, async () => {
        const stages = [
          readParquet(file('holed'), { workers }),
          filter((row) => row.id < 4),
          aggregate({ count: agg.count() }, { by: 'user.name' }),
        ];
        expect((await run(...stages)).map(({ count }) => count)).to.eql([2, 1, 1]);
        expect(stages[0].explain()).to.include('readParquet fetches id, user.name');
      });
    }

    it('names the column whose checksum is wrong, whatever onError says', async () => {
      const error = await failureOf(readParquet(file('holed'), { onError: 'skip' }));
      expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', file: file('holed') });
      expect(error.message).to.match(/'lost' in row group 1 .*checksum/);
    });
  });

  it('lists all the columns for a misspelled field, and gives a row as the line of an error', async () => {
    const path = await write(
      file('rows'),
      range(9000, (id) => ({ id, name: 'a' })),
    );
    expect((await failureOf(readParquet(path), sort({ by: 'nmae' }))).message).to.include('Fields seen: id, name');
    const failing = map(({ id }) => (id === 7000 ? JSON.parse('') : id), { workers: 2 });
    expect(await failureOf(readParquet(path), failing)).to.include({ file: path, line: 7001 });
  });

  it('shares one row group among workers, with nested values, long texts and bigints', async () => {
    const records = range(6000, (id) => ({
      id: id % 500 === 7 ? 2n ** 60n + BigInt(id) : id,
      text: id % 1500 === 1499 ? 'é'.repeat(200_000) : `t${id}`,
      list: range(id % 4),
    }));
    const path = await write(file('shared'), records);
    expect(await read(path, { workers: 2 })).to.eql(records);
    const flat = readParquet(path, { columns: ['id', 'text'], workers: 2 });
    const all = await run(flat, aggregate({ ids: agg.collect('id'), texts: agg.collect('text') }));
    expect(all).to.eql([{ ids: records.map(({ id }) => id), texts: records.map(({ text }) => text) }]);
  });

  it('reads the older layouts of lists and maps', async () => {
    // All these have the levels of one list of structs of two fields. Only the schema differs.
    const path = await write(file('new'), [{ a: new Map([['k', 1]]) }, { a: new Map() }, { a: null }]);
    const readAs = async (change) => {
      const bytes = withFooter(path, ({ schema: [, outer, inner, ...leaves], row_groups: [{ columns }] }) => {
        delete outer.logical_type;
        change(outer, inner, leaves, columns);
        for (const [at, { name }] of leaves.entries()) columns[at].meta_data.path_in_schema = ['a', inner.name, name];
      });
      return (await read(file('old', bytes))).map(({ a }) => a);
    };
    const pairs = [{ key: 'k', value: 1 }];
    expect(await readAs((outer) => (outer.converted_type = 'LIST'))).to.eql([pairs, [], null]);
    expect(await readAs((outer) => delete outer.converted_type)).to.eql([
      { key_value: pairs },
      { key_value: [] },
      null,
    ]);
    const renamed = await readAs((outer, inner, leaves) => {
      [outer.converted_type, inner.name, leaves[0].name, leaves[1].name] = ['MAP_KEY_VALUE', 'map', 'str', 'num'];
    });
    expect(renamed).to.eql([new Map([['k', 1]]), new Map(), null]);

    await write(path, [{ a: [1] }]);
    expect(await readAs((_, inner) => (inner.name = 'bag'))).to.eql([[1]]);
    for (const name of ['array', 'a_tuple']) {
      expect(await readAs((_, inner) => (inner.name = name))).to.eql([[{ element: 1 }]]);
    }
  });
});
