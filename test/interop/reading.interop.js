import { deepStrictEqual } from 'node:assert';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readParquet, sort } from 'spillway';
import { run, temporaryFiles } from '../stages/support.js';
import { installPeers, readWith, runPeer } from './peers.js';

const read = (path, options) => run(readParquet(path, options).on('warning', () => {}));
const parquetIn = (folder) => fs.readdirSync(folder).filter((name) => name.endsWith('.parquet'));

before(installPeers);

describe('what pyarrow and DuckDB write', () => {
  const file = temporaryFiles();
  before(() => runPeer('write', file('')));

  it('is read as pyarrow reads it, as records and in batches', async () => {
    const paths = parquetIn(file('')).map((name) => file(name));
    expect(paths).to.have.length(11);
    for (const [at, expected] of readWith('pyarrow', paths).entries()) {
      for (const workers of [0, 2]) deepStrictEqual(await read(paths[at], { workers }), expected, paths[at]);
      const columns = ['id', 'name', 'flag', 'long', 'double', 'price', 'exact', 'day', 'fine', 'größe 😀'];
      const reader = readParquet(paths[at], { columns }).on('warning', () => {});
      const flat = expected.map((record) => Object.fromEntries(columns.map((name) => [name, record[name]])));
      deepStrictEqual(await run(reader, sort({ by: 'id' })), flat, paths[at]);
    }
  });

  it('keeps every digit of a timestamp as text', async () => {
    const rows = await read(file('pyarrow-zstd.parquet'), { columns: ['moment', 'fine'], timestamps: 'text' });
    expect(rows.slice(0, 2)).to.eql([
      { moment: '1969-12-31T23:59:59.999999Z', fine: '2023-11-14T22:13:20.123456789' },
      { moment: '2024-01-01T00:00:00.000000Z', fine: '1969-12-31T23:59:59.999999999' },
    ]);
  });

  it("has the columns of DuckDB's folders", async () => {
    const expected = [0, 1, 2, 3, 4, 5].map((id) => ({ id, a: [0, 1, null][id % 3], b: ['x/y', 'ü=1'][id % 2] }));
    expect(await run(readParquet(file('parts')), sort({ by: 'id' }))).to.eql(expected);
  });
});

(process.env.SPILLWAY_FORMATS ? describe : describe.skip)('the files of apache/parquet-testing', () => {
  it('have the values that pyarrow reads, or its checksum error', async () => {
    const folder = join(process.env.SPILLWAY_FORMATS, 'parquet-testing');
    const paths = parquetIn(folder).map((name) => join(folder, name));
    expect(paths.length).to.be.at.least(47);
    for (const [at, expected] of readWith('pyarrow', paths).entries()) {
      const actual = await read(paths[at]).catch(({ message }) => message);
      if (paths[at].includes('corrupt-checksum')) expect(actual).to.include('the checksum of a page is wrong');
      // pyarrow's nanoseconds overflow. test/parquet/public.test.js has this file's values.
      else if (!paths[at].includes('int96_from_spark'))
        deepStrictEqual({ [paths[at]]: actual }, { [paths[at]]: expected });
    }
  });
});
