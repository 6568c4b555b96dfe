import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { FileNames } from '../../build/lib/io/output/file-names.js';
import { readCsv, toCsv, writeCsv, writeJson, writeJsonl, writeLines } from '../../build/streams/index.js';
import { cleanFolder, failureOf, outputOf, posixIt } from '../faults/support.js';
import { range } from '../stages/support.js';

describe('splitBy', () => {
  const folder = cleanFolder();
  const write = (records, writer) => pipeline(Readable.from(records), writer);
  const tree = () =>
    fs
      .readdirSync(folder.path, { recursive: true })
      .map((name) => name.replaceAll('\\', '/'))
      .sort();

  for (const workers of [0, 2]) {
    it(`gives each file a header and its rows in input order, on ${workers} workers`, async () => {
      const rows = range(20_000, (n) => `${n},${n % 7 === 0 ? n % 50 : 'most'}\n`);
      const writer = writeCsv(folder.file('out/{}.csv'), { splitBy: 'day', workers, memory: '256KB' });
      await pipeline(readCsv(folder.file('in.csv', `n,day\n${rows.join('')}`)), writer);
      for (const day of ['most', ...range(50)]) {
        expect(folder.read(`out/${day}.csv`)).to.equal(
          `n,day\n${rows.filter((row) => row.endsWith(`,${day}\n`)).join('')}`,
        );
      }
      expect(tree()).to.have.length(53);
      expect(writer.stats).to.include({ recordsIn: 20_000, recordsOut: 20_000, workers });
      expect(writer.stats.spilledBytes).to.be.above(0);
      expect(writer.explain()).to.include('writeCsv (shuffle)');
    });
  }

  it('sends a closure that gives the key to workers, with its table', async () => {
    const teams = new Map([['ann', 'red']]);
    const writer = writeCsv(folder.file('{}.csv'), { splitBy: (row) => teams.get(row.user) });
    await pipeline(readCsv(folder.file('in', 'user\nann\nbob\n'), { workers: 2 }), writer);
    expect([folder.read('red.csv'), folder.read('%null.csv')]).to.deep.equal(['user\nann\n', 'user\nbob\n']);
    expect(writer.explain()).to.include('readCsv → writeCsv (shuffle)\n   on 2 workers');
  });

  it('frames and compresses each file, and fills several {} from a list', async () => {
    await write(
      [
        [1, 'a'],
        [2, 'a'],
        [1, 'a', 3],
      ],
      writeJson(folder.file('{}/x={}.json.gz'), { splitBy: [0, (row) => row[1]] }),
    );
    const read = (name) => JSON.parse(gunzipSync(fs.readFileSync(folder.file(name))));
    expect(read('1/x=a.json.gz')).to.deep.equal([
      [1, 'a'],
      [1, 'a', 3],
    ]);
    expect(read('2/x=a.json.gz')).to.deep.equal([[2, 'a']]);
  });

  it('makes one harmless name of each key', async () => {
    const names = new Map([
      ['..', '%2E%2E'],
      ['.', '%2E'],
      ['../up', '%2E.%2Fup'],
      ['/a\\b', '%2Fa%5Cb'],
      ['', '%empty'],
      [null, '%null'],
      ['%null', '%25null'],
      ['null', 'null'],
      ['a\0 ', 'a%00%20'],
      ['é', '%C3%A9'],
      ['NUL.txt', '%4EUL.txt'],
      ['$&{}', '%24%26%7B%7D'],
      ['x.gz', 'x.gz'],
      [-1.5, '-1.5'],
      [true, 'true'],
      [7, '7'],
      ['7', '%37'],
      [2n ** 70n, String(2n ** 70n)],
      [new Date('2024-01-31'), '2024-01-31'],
      [new Date(1), '1970-01-01T00%3A00%3A00.001Z'],
    ]);
    const keys = [...names.keys()];
    await write(range(keys.length), writeLines(folder.file('out/{}'), { splitBy: (at) => keys[at] }));
    expect([...names.values()].map((name) => folder.read(`out/${name}`))).to.deep.equal(keys.map((_, at) => `${at}\n`));
    expect(tree()).to.have.length(keys.length + 1);
  });

  it('keeps apart names that the file system or the pattern would make one', () => {
    const paths = (pattern, ignoresCase, keys) => {
      const names = new FileNames(pattern, () => ignoresCase);
      return keys.map((key) => names.next(key));
    };
    const keys = [
      ['A', 'x'],
      ['A', 'y'],
      ['a', 'X'],
      ['a', 'x'],
    ];
    expect(paths('{}/{}', false, keys)).to.deep.equal(['A/x', 'A/y', 'a/X', 'a/x']);
    expect(paths('{}/{}', true, keys)).to.deep.equal(['A/x', 'A/y', '%61/X', '%61/%78']);
    expect(
      paths('{}-{}', false, [
        ['a', 'b-c'],
        ['a-b', 'c'],
      ]),
    ).to.deep.equal(['a-b-c', 'a-b-%63']);
    expect(() => paths('{}', false, [['\ud800'], ['\ud801']])).to.throw('which another key has');
  });

  it('takes a key that cannot be a name for a bad record', async () => {
    const records = [{ key: 'a' }, { key: ['b'] }, { key: new Date(NaN) }];
    const error = await failureOf(write(records, writeJsonl(folder.file('{}'), { splitBy: 'key' })));
    expect(error).to.include({ code: 'SPILLWAY_BAD_KEY', index: 1 });
    const skipped = [];
    await write(
      records,
      writeJsonl(folder.file('{}'), { splitBy: 'key', onError: ({ index }) => skipped.push(index) }),
    );
    expect([skipped, tree()]).to.deep.equal([[1, 2], ['a']]);
  });

  it('leaves no file or folder, and the old ones as they were, if the last key fails', async () => {
    fs.mkdirSync(folder.file('0'));
    folder.file('0/part.csv', 'old');
    const records = [...range(40, (key) => ({ key })), { key: 40, extra: 1 }];
    const error = await failureOf(write(records, writeCsv(folder.file('{}/part.csv'), { splitBy: 'key' })));
    expect(error.code).to.equal('SPILLWAY_BAD_RECORD');
    expect([tree(), folder.read('0/part.csv')]).to.deep.equal([['0', '0/part.csv'], 'old']);
    const tooLong = await failureOf(
      write(['a', 'b'.repeat(300)], writeLines(folder.file('{}'), { splitBy: (key) => key })),
    );
    expect([tooLong.code, tree()]).to.deep.equal(['SPILLWAY_WRITE_FAILED', ['0', '0/part.csv']]);
  });

  it('writes nothing for no records', async () => {
    await write([], writeJson(folder.file('out/{}.json'), { splitBy: 'key' }));
    expect(tree()).to.deep.equal([]);
  });

  it('waits for files that are slow to close, before it opens more', async () => {
    const { close } = fs;
    let [closing, most] = [0, 0];
    fs.close = (fd, done) => {
      most = Math.max(most, ++closing);
      setTimeout(() => (closing--, close(fd, done)), 50);
    };
    await write(range(60), writeLines(folder.file('{}'), { splitBy: Number })).finally(() => (fs.close = close));
    expect(most).to.be.within(1, 16);
    expect(folder.list()).to.have.length(60);
  });

  posixIt('writes and replaces more files than it may have open', async function () {
    const count = process.env.SPILLWAY_SWEEP === 'long' ? 100_000 : 400;
    this.timeout(600_000);
    const job = `pipeline(lines(${count}), writeLines(${JSON.stringify(folder.file('{}'))}, { splitBy: Number }))`;
    await outputOf(`await ${job}; await ${job};`, { limit: '-n 128', timeout: 600_000 });
    expect(folder.list()).to.have.length(count);
    expect(folder.read('399')).to.equal(`${'399'.padStart(100, '0')}\n`);
  });

  it('is checked at the call', () => {
    expect(() => writeCsv('out.csv', { splitBy: 'day' })).to.throw('It needs 1, and has 0');
    expect(() => writeCsv('{}/{}.csv', { splitBy: 'day' })).to.throw('It needs 1, and has 2');
    expect(() => writeCsv('{}.csv', { splitBy: [] })).to.throw("option 'splitBy' must be");
    expect(() => toCsv({ splitBy: 'day' })).to.throw("unknown option 'splitBy'");
  });
});
