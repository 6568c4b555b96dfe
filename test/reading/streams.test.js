import { PassThrough } from 'node:stream';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { cutStream } from '../../build/lib/formats/cut-inputs.js';
import { chunksOf, contextOf, formatOf, outcome, readChunks } from './harness.js';

const lines = formatOf('lines');

describe('cutting a byte stream', () => {
  it('hands on a whole record before it asks for more', async () => {
    const cases = [
      ['lines', Buffer.from('\n'), ''],
      ['lines', Buffer.from('a\r'), 'a'],
      ['lines', Buffer.from('é\nü'), 'é'],
      ['lines', Buffer.from('\xe9\n', 'latin1'), 'é'],
      ['lines', Buffer.from('ab\n', 'utf16le'), 'ab'],
      ['lines', Buffer.from('\ufeff\n', 'utf16le'), ''],
      ['lines', zlib.gzipSync('a\n'), 'a'],
      ['jsonl', Buffer.from('1\n'), 1],
      ['json', Buffer.from('[{"a":"é"}'), { a: 'é' }],
      ['json', Buffer.from('{"a":[1,'), 1, { pick: 'a' }],
    ];
    for (const [name, chunk, expected, options] of cases) {
      const source = new PassThrough();
      source.write(chunk);
      const { records } = await readChunks(source, formatOf(name, options), { onRecord: () => source.end() });
      expect(records[0]).to.eql(expected);
    }
  });

  it("leaves the caller's buffers as they were", async () => {
    for (const chunk of [
      Buffer.from('a\nb\n'),
      Buffer.from('\ufeffa\nb\n', 'utf16le').swap16(),
      Buffer.alloc(1e5, 'a\nb\n'),
    ]) {
      const before = Buffer.from(chunk);
      expect((await readChunks([chunk], lines)).records.slice(0, 2)).to.eql(['a', 'b']);
      expect(chunk.equals(before)).to.equal(true);
    }
  });

  it('follows pieceBytes as it changes', async () => {
    const source = new PassThrough().end('123456789\n'.repeat(100));
    const sizes = [];
    const context = { ...contextOf(), pieceBytes: () => 100 * (sizes.length + 1) };
    for await (const { body } of cutStream(source, lines, context)) sizes.push(body.bytes.length);
    expect(sizes).to.eql([100, 200, 300, 400]);
  });

  it('stops waiting when aborted', async () => {
    for (const start of ['partial', zlib.gzipSync('partial')]) {
      const controller = new AbortController();
      const source = new PassThrough();
      source.write(start);
      setTimeout(() => controller.abort(), 10);
      expect((await readChunks(source, lines, { signal: controller.signal })).error.name).to.equal('AbortError');
    }
  });

  it("passes on the source's own error", async () => {
    const failure = new Error('connection lost');
    for (const start of [Buffer.from('a'), zlib.gzipSync('a').subarray(0, 12)]) {
      function* source() {
        yield start;
        throw failure;
      }
      expect((await readChunks(source(), lines)).error).to.equal(failure);
    }
  });

  describe('of gzip', () => {
    const [first, second] = [zlib.gzipSync('a\nb'), zlib.gzipSync('c\nd\n')];

    it('reads all the members, and passes over padding', async () => {
      const bytes = Buffer.concat([first, second, Buffer.alloc(40)]);
      for (const size of [1, 7, first.length, 1000]) {
        const result = await readChunks(chunksOf(bytes, size), lines);
        expect(outcome(result)).to.deep.include({ records: ['a', 'bc', 'd'], error: undefined });
        expect(result.inputBytes).to.equal(bytes.length);
      }
    });

    it('fails when it is cut short, damaged or followed by more', async () => {
      const inputs = [
        first.subarray(0, -1),
        Buffer.concat([first, second.subarray(0, 12)]),
        Buffer.from(first).fill(1, first.length - 8, first.length - 4),
        Buffer.concat([first, Buffer.from('plain text')]),
        Buffer.concat([first, Buffer.alloc(5), second]),
      ];
      for (const bytes of inputs) {
        for (const size of [1, 1000]) {
          const { error } = await readChunks(chunksOf(bytes, size), lines);
          expect(error.code).to.equal('SPILLWAY_BAD_INPUT');
          expect(error.message).to.include('gzip');
        }
      }
    });
  });
});
