import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { typedTable, VARIED, VARIED_READ, write } from '../parquet/support.js';
import { range, temporaryFiles } from '../stages/support.js';
import { installPeers, readWith, runPeer } from './peers.js';

before(installPeers);

describe('what writeParquet writes', () => {
  const file = temporaryFiles();
  const tables = new Map();
  const mixed = (id) => ({ id, text: id % 5 ? `é${id % 1000}` : null, ratio: id / 8 });

  before(async () => {
    for (const compression of ['snappy', 'zstd', 'gzip', 'brotli', 'none']) {
      const path = await write(file(`${compression}.parquet`), range(30, () => VARIED).flat(), { compression });
      tables.set(path, range(30, () => VARIED_READ).flat());
    }
    const { schema, given, read } = typedTable();
    tables.set(await write(file('typed.parquet'), [given], { schema }), [read]);
    tables.set(await write(file('no-rows.parquet'), [], { schema }), []);
    tables.set(await write(file('no-columns.parquet'), []), []);
    await write(file('long.parquet'), range(140_000, mixed));
  });

  for (const peer of ['pyarrow', 'duckdb']) {
    it(`has the same values in ${peer}`, () => {
      deepStrictEqual(readWith(peer, [...tables.keys()]), [...tables.values()]);
    });
  }

  it('has bounds by which DuckDB finds rows in any row group', () => {
    const count = (condition) => Number(runPeer('count', file('long.parquet'), condition));
    expect(count('id in (0, 131071, 131072, 139999) and ratio >= 0')).to.equal(4);
    expect(count("text = 'é999' or text = 'é1' or text is null")).to.equal(280 + 28_000);
  });
});
