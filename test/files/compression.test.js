import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { brotliCompressSync, brotliDecompressSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { parseLines, readCsv, readLines, writeCsv, writeLines } from 'spillway';
import { failureOf, range, run, temporaryFiles } from '../stages/support.js';

const lines = range(3000, (at) => `línea ${(at * 7919) % 10007}`);
const text = Buffer.from(lines.join('\n') + '\n');
const has = (tool) => !spawnSync(tool, ['--help']).error;
const packer =
  (tool, ...flags) =>
  (input) =>
    execFileSync(tool, ['-c', ...flags], { input, maxBuffer: Infinity });

describe('compression', () => {
  const file = temporaryFiles();

  async function expectRefused(bytes, words, name = 'bad') {
    const error = await failureOf(readLines(file(name, bytes)));
    expect(error.code).to.equal('SPILLWAY_BAD_INPUT');
    expect(error.message).to.include(name).and.to.include(words);
  }

  for (const tool of ['zstd', 'xz', 'bzip2']) {
    (has(tool) ? describe : describe.skip)(tool, () => {
      const pack = packer(tool);

      it('is read by content, with all its members, from a file and from a stream cut anywhere', async () => {
        const bytes = Buffer.concat([text.subarray(0, 1001), '', text.subarray(1001)].map(pack));
        expect(await run(readLines(file('data', bytes), { workers: 2 }))).to.eql(lines);
        const chunks = range(Math.ceil(bytes.length / 7), (at) => bytes.subarray(at * 7, at * 7 + 7));
        expect(await run(Readable.from(chunks), parseLines())).to.eql(lines);
        expect(await run(readLines(file('empty', pack(''))))).to.eql([]);
        expect(await run(readLines(file('layers', gzipSync(pack(text)))))).to.eql(lines);
      });

      it('gives megabytes from a few bytes', async () => {
        const line = 'x'.repeat(2 ** 20 - 1);
        expect(await run(readLines(file('long', pack(`${line}\n`.repeat(3)))))).to.eql([line, line, line]);
      });

      it('is read by two readers in turns', async () => {
        const path = file('twice', pack(Buffer.concat(range(100, () => text))));
        const readers = range(2, () => readLines(path, { workers: 0 })[Symbol.asyncIterator]());
        for (const reader of readers) expect((await reader.next()).value).to.equal(lines[0]);
        for (const reader of readers) await reader.return();
      });

      it('is refused if it is cut short, changed or followed by junk', async () => {
        const bytes = pack(text);
        const damaged = `its ${tool} data is cut short or damaged`;
        for (const end of [12, bytes.length >> 1, -4, -1]) await expectRefused(bytes.subarray(0, end), damaged);
        for (const junk of ['x', 'some longer junk at the end', bytes.subarray(0, 20)]) {
          await expectRefused(Buffer.concat([bytes, Buffer.from(junk)]), damaged);
        }
        for (let at = 30; at < bytes.length; at += bytes.length >> 3) {
          const changed = Buffer.from(bytes);
          changed[at] ^= 4;
          const outcome = await run(readLines(file('changed', changed), { encoding: 'latin1' })).catch(
            ({ code }) => code,
          );
          // A table's unused entry may change without harm.
          if (outcome !== 'SPILLWAY_BAD_INPUT') expect(Buffer.from(outcome.join('\n') + '\n', 'latin1')).to.eql(text);
        }
      });
    });
  }

  it('refuses a zstd window above the limit', async () => {
    await expectRefused(Buffer.from('28b52ffd00a8010000', 'hex'), 'window above the limit of 128MB');
  });

  (has('xz') ? it : it.skip)('names what it cannot read of xz', async () => {
    await expectRefused(packer('xz', '--check=sha256')(text), 'SHA-256');
    await expectRefused(packer('xz', '--lzma2=preset=0,dict=96MiB')(text), 'limit of 64MB');
  });

  it('reads brotli by its name, and refuses it cut short or with junk', async () => {
    const bytes = brotliCompressSync(text);
    expect(await run(readLines(file('data.br', bytes)))).to.eql(lines);
    await expectRefused(bytes.subarray(0, -1), 'brotli data is cut short', 'bad.br');
    await expectRefused(Buffer.concat([bytes, bytes]), 'more data follows', 'bad.br');
  });

  it('writes .br, and a tab for .tsv.br', async () => {
    await pipeline([{ a: 1, b: 2 }], writeCsv(file('out.tsv.br')));
    expect(brotliDecompressSync(fs.readFileSync(file('out.tsv.br'))).toString()).to.equal('a\tb\n1\t2\n');
    expect(await run(readCsv(file('out.tsv.br')))).to.eql([{ a: '1', b: '2' }]);
  });

  it('writes several .zst files at once, each with a checksum', async () => {
    const contents = [[], lines, range(60_000, String)];
    await Promise.all(contents.map((records, at) => pipeline(Readable.from(records), writeLines(file(`${at}.zst`)))));
    for (const [at, records] of contents.entries()) expect(await run(readLines(file(`${at}.zst`)))).to.eql(records);
    const bytes = fs.readFileSync(file('1.zst'));
    if (has('zstd')) expect(packer('zstd', '-d')(bytes)).to.eql(text);
    bytes[bytes.length - 1] ^= 1;
    await expectRefused(bytes, 'the checksum is wrong');
  });
});
