// The files of apache/parquet-testing (Apache-2.0). test/interop compares all their values with pyarrow's.
import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { read } from './support.js';

(process.env.SPILLWAY_FORMATS ? describe : describe.skip)('parquet-testing', () => {
  const path = (name) => join(process.env.SPILLWAY_FORMATS, 'parquet-testing', name);
  const ending = (end) => fs.readdirSync(path('')).filter((name) => name.endsWith(end));

  it('gives the values of the CSV files beside them', async () => {
    expect(ending('_expect.csv')).not.to.be.empty;
    for (const name of ending('_expect.csv')) {
      const rows = await read(path(name.replace('_expect.csv', '.parquet')));
      const cells = rows.map((row) => Object.values(row).map((value) => String(value ?? '')));
      expect(cells, name).to.eql(parse(fs.readFileSync(path(name)), { from: 2 }));
    }
  });

  it('gives all the rows of each file, or the checksum error', async () => {
    for (const name of ending('.parquet')) {
      const outcome = await read(path(name), { timestamps: 'text' }).catch(({ message }) => message);
      if (name.includes('corrupt-checksum')) expect(outcome, name).to.include('the checksum of a page is wrong');
      else expect(outcome, name).to.be.an('array');
    }
  });

  it("gives Spark's timestamps, as text where no Date holds them", async () => {
    const texts = await read(path('int96_from_spark.parquet'), { timestamps: 'text' });
    expect(texts.map(({ a }) => a)).to.eql([
      '2024-01-01T20:34:56.123456000Z',
      '2024-01-01T01:00:00.000000000Z',
      '9999-12-31T03:00:00.000000000Z',
      '2024-12-30T23:00:00.000000000Z',
      null,
      '+290000-12-30T23:00:00.000000000Z',
    ]);
  });
});
