import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { agg, aggregate } from 'spillway';
import { failureOf, range, run } from '../stages/support.js';

describe('countDistinct of more values than fit in memory', () => {
  const records = range(30000, (n) => ({
    k: n % 100 === 0 ? 'rare' : 'common',
    a: `text ${n % 9001}`,
    b: n % 2 ? n : BigInt(n + 1),
  }));
  const aggregators = { a: agg.countDistinct('a'), rows: agg.count(), b: agg.countDistinct('b') };
  const codec = { encode: (record) => record, decode: (record) => record };

  for (const settings of [{ workers: 0 }, { workers: 2 }, { codec }]) {
    it(`is exact, with ${JSON.stringify(settings)}`, async () => {
      expect(await run(records, aggregate(aggregators, { by: 'k', memory: '128KB', ...settings }))).to.deep.equal([
        { k: 'common', a: 9001, rows: 29700, b: 15000 },
        { k: 'rare', a: 300, rows: 300, b: 300 },
      ]);
    });
  }

  it('fails if its own spill does, even where bad records are skipped', async () => {
    const options = { memory: '256KB', onError: 'skip', workers: 0, codec };
    // The folder is lost only once the shuffle is written, and its first record is decoded.
    const tmpDir = fs.mkdtempSync(path.join(os.tmpdir(), 'spillway-test-'));
    const decode = (record) => {
      if (fs.statSync(tmpDir).isDirectory()) {
        fs.rmdirSync(tmpDir);
        fs.writeFileSync(tmpDir, '');
      }
      return record;
    };
    const error = await failureOf(records, aggregate(aggregators, { ...options, tmpDir, codec: { ...codec, decode } }));
    fs.rmSync(tmpDir);
    expect(error.code).to.equal('SPILLWAY_SPILL_FAILED');
  });

  it('runs in a heap that could not hold them', () => {
    const script = `
      import { Readable } from 'node:stream';
      import { agg, aggregate } from '${import.meta.resolve('spillway')}';
      function* lines() { for (let n = 0; n < 100000; n++) yield String(n).padStart(800, 'long line'); }
      const counting = aggregate({ count: agg.countDistinct() }, { memory: '8MB', workers: 0 });
      console.log((await Readable.from(lines()).pipe(counting).toArray())[0].count);`;
    const printed = execFileSync(process.execPath, ['--max-old-space-size=48', '--input-type=module'], {
      input: script,
    });
    expect(Number(printed)).to.equal(100000);
  });
});
