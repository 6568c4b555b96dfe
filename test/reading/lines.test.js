import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { createParser } from '../../build/lib/formats/formats.js';
import { FILLER } from '../batch/rows.js';
import { chunksOf, formatOf, outcome, readChunks, readPaths, readRanges, readText, useFolder } from './harness.js';

const lines = formatOf('lines');

function split(text) {
  const parts = text.split(/\r\n|\r|\n/);
  return parts.at(-1) === '' ? parts.slice(0, -1) : parts;
}

describe('reading lines', () => {
  const folder = useFolder();

  it('ends lines at LF, CRLF and CR, and nowhere else', async () => {
    const { records } = await readText('a\nb\r\nc\rd\u2028e\x0b\x0c\t\n\n\r\nlast', lines);
    expect(records).to.eql(['a', 'b', 'c', 'd\u2028e\x0b\x0c\t', '', '', 'last']);
  });

  it('gives the same lines and numbers for any cuts, as records or as rows', async () => {
    const part = fc.constantFrom('a', 'word', '\n', '\r', '\r\n', '\t', 'é', '😀', ' ', 'x'.repeat(70));
    const text = fc.array(part, { maxLength: 60, size: 'max' }).map((parts) => parts.join(''));
    const size = fc.integer({ min: 1, max: 90 });
    const property = fc.asyncProperty(text, size, size, async (text, chunk, pieceBytes) => {
      const expected = split(text);
      const settings = { pieceBytes };
      for (const result of [
        await readChunks(chunksOf(Buffer.from(text), chunk), lines, settings),
        await readRanges(folder.write('text', text), lines, settings),
      ]) {
        expect(outcome(result)).to.eql({
          records: expected,
          lines: expected.map((_, index) => index + 1),
          bad: [],
          warnings: [],
          error: undefined,
        });
      }
      const { records, rows } = await readText(`${FILLER}\n${text}\n`, lines, { fields: [] });
      expect(records).to.eql([FILLER, ...split(`${text}\n`)]);
      expect(rows).to.equal(records.length);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('reads lines that are longer than a run, a range and the read-ahead', async () => {
    const expected = [8190, 1, 8191, 8192, 0, 200_000, 4096, 3, 90_000].map((length) => 'y'.repeat(length));
    for (const ending of ['\n', '\r\n', '\r']) {
      const file = folder.write('long', expected.join(ending));
      for (const pieceBytes of [1000, 8192, 1 << 20]) {
        const { records, kinds, inputBytes } = await readPaths(file, lines, { pieceBytes });
        expect(records).to.eql(expected);
        expect([...kinds]).to.eql(['range']);
        expect(inputBytes).to.equal(fs.statSync(file).size);
      }
    }
  });

  it('keeps parsers apart that take turns on one thread', () => {
    const parsers = ['a\nb\n', 'c\nd\n', 'e\nf\n'].map((text) =>
      createParser({ kind: 'block', bytes: new TextEncoder().encode(text) }, lines),
    );
    const seen = [];
    for (const turn of [0, 1, 0, 2, 1, 2]) parsers[turn].parse({ record: (line) => seen.push(line) }, 1);
    expect(seen).to.eql(['a', 'c', 'b', 'e', 'd', 'f']);
  });

  describe('maxRecordSize', () => {
    const small = formatOf('lines', { maxRecordSize: 10 });

    it('accepts a large chunk of short lines', async () => {
      const { records, error } = await readText('0123456789\r\n'.repeat(5000), small);
      expect(error).to.equal(undefined);
      expect(records).to.have.length(5000);
    });

    it('refuses the same line on every path', async () => {
      for (const length of [11, 20_000]) {
        const text = `ok\n0123456789\n${'z'.repeat(length)}\nlater\n`;
        const file = folder.write('text', text);
        for (const fields of [undefined, []]) {
          for (const size of [3, 64, 50_000]) {
            for (const { records, error } of [
              await readChunks(chunksOf(Buffer.from(text), size), small, { fields }),
              await readRanges(file, small, { fields, pieceBytes: size }),
            ]) {
              expect(records).to.eql(['ok', '0123456789']);
              expect(error).to.include({ code: 'SPILLWAY_RECORD_TOO_BIG', line: 3 });
            }
          }
        }
      }
    });

    it('stops reading an endless line', async () => {
      let pulled = 0;
      function* endless() {
        for (; ; pulled++) yield Buffer.alloc(64 * 1024, 'x');
      }
      const { error } = await readChunks(endless(), formatOf('lines', { maxRecordSize: '1MB' }));
      expect(error.message).to.include('maxRecordSize (1MB)');
      expect(pulled).to.equal(16);
    });
  });
});
