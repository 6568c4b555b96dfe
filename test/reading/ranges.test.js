// CSV files and JSON arrays that go out in ranges. The sweep is a process of its own, because thresholds are settled as
// the package loads.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { csvReading } from '../../build/lib/formats/csv/options.js';
import { cutFiles } from '../../build/lib/formats/cut-inputs.js';
import { createParser } from '../../build/lib/formats/formats.js';
import { readCsv } from '../../dist/index.js';
import { seeds } from '../model/random.js';
import { consume, contextOf, formatOf, useFolder } from './harness.js';

const MEGABYTE = 1024 * 1024;

describe('reading in ranges', function () {
  this.timeout(120_000);
  const folder = useFolder();

  async function sweep(format, count, kernels = 'on') {
    const script = fileURLToPath(new URL('range-sweep.js', import.meta.url));
    const watch = fileURLToPath(new URL('../differential/watch-kernels.cjs', import.meta.url));
    const args = ['--no-warnings', '--require', watch, script, format, folder.path, ...seeds(count).map(String)];
    const env = { ...process.env, SPILLWAY_TEST_THRESHOLDS: 'low', SPILLWAY_TEST_KERNELS: kernels };
    const finished = promisify(execFile)(process.execPath, args, { env, timeout: 100_000 });
    const { stdout } = await finished.catch(({ stderr, signal }) => expect.fail(stderr || signal));
    return JSON.parse(stdout);
  }

  /** Also says how many bytes the cutter gave as blocks, and how many chains it started. */
  async function read(file, format) {
    const context = contextOf();
    const cuts = { blockBytes: 0, chains: 0 };
    async function* pieces() {
      for await (const piece of cutFiles([{ path: file }], format, context)) {
        cuts.blockBytes += piece.body.bytes?.length ?? 0;
        cuts.chains += Number(piece.body.chain?.slot === 1);
        yield piece;
      }
    }
    return { ...(await consume(pieces(), format, context, { limit: 1000 })), ...cuts };
  }

  const ROW = `7;"${'two\nlines '.repeat(100)}"\n`;
  const rows = (megabytes) => ROW.repeat((megabytes * MEGABYTE) / ROW.length);
  const typed = csvReading.format('readCsv', { types: { n: 'number' } });

  for (const format of ['csv', 'json']) {
    it(`gives the records, lines, errors and warnings of blocks, for ${format}`, async () => {
      for (const [name, count] of Object.entries(await sweep(format, 100))) expect(count, name).to.be.above(0);
    });

    it(`does so without WebAssembly, for ${format}`, async () => {
      expect((await sweep(format, 15, 'off')).ranges).to.be.above(0);
    });
  }

  it('leaves the cutter only the top of a file whose column of whole numbers stays open', async () => {
    const { records, blockBytes, error } = await read(folder.write('a.csv', `n;text\n${rows(4)}`), typed);
    expect(error).to.equal(undefined);
    expect(records).to.have.length(rows(4).length / ROW.length);
    expect(blockBytes).to.be.below(MEGABYTE / 8);
  });

  it('leaves the cutter only the ends of a picked array', async () => {
    const items = Array.from({ length: 4000 }, (_, id) => ({ id, parts: [{ id }, { id }], text: 'x'.repeat(1000) }));
    const file = folder.write('a.json', JSON.stringify({ items, next: 1 }, null, 2));
    const { records, blockBytes } = await read(file, formatOf('json', { pick: 'items' }));
    expect(records).to.deep.equal(items);
    expect(blockBytes).to.be.below(MEGABYTE / 2);
  });

  it('returns to ranges after a late decimal mark', async () => {
    const file = folder.write('a.csv', `n;text\n${rows(5)}1.234;a\n1,5;b\n${rows(5)}2.345;c\n`);
    const { records, chains, blockBytes } = await read(file, typed);
    expect(records.filter(({ n }) => n !== 7).map(({ n }) => n)).to.deep.equal([1234, 1.5, 2345]);
    expect(chains).to.equal(2);
    expect(blockBytes).to.be.below(2 * MEGABYTE);
  });

  it('seldom tries ranges in a file with stray bytes throughout', async () => {
    const file = folder.write('a.csv', Buffer.from(`n;text\n${`${rows(0.7)}1;caf\xe9\n`.repeat(30)}`, 'latin1'));
    const { records, chains, warnings } = await read(file, typed);
    expect(records.filter(({ text }) => text === 'café')).to.have.length(30);
    expect(warnings).to.have.length(1);
    expect(chains).to.be.within(1, 5);
  });

  it('holds the decimal marks of several files against each other', async () => {
    const top = `n,text\n${rows(2).replaceAll(';', ',')}`;
    const files = [folder.write('a.csv', `${top}"1,5",a\n`), folder.write('b.csv', `${top}1.234,a\n`)];
    const failure = await readCsv(files, { types: { n: 'number' }, workers: 2 })
      .forEach(() => {})
      .catch((error) => error);
    expect(failure?.code).to.equal('SPILLWAY_AMBIGUOUS_INPUT');
  });

  it('fails if an array changes between a survey and a second reading', async () => {
    const file = folder.write('a.json', JSON.stringify(Array(MEGABYTE).fill(10)));
    const format = formatOf('json');
    let failure;
    for await (const { body, release } of cutFiles([{ path: file }], format, contextOf())) {
      if (body.kind !== 'range') continue;
      createParser(body, format);
      fs.writeFileSync(file, ' '.repeat(3 * MEGABYTE));
      failure = await Promise.resolve()
        .then(() => createParser(body, format))
        .catch((error) => error);
      release();
      break;
    }
    expect(failure.message).to.include('it changed while it was being read');
  });
});
