import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import {
  agg,
  aggregate,
  parseCsv,
  parseJson,
  parseJsonl,
  parseLines,
  readCsv,
  readJsonl,
  readLines,
  sort,
  writeLines,
} from '../../build/streams/index.js';
import { cleanFolder, failureOf } from '../faults/support.js';
import { generate, range, run } from '../stages/support.js';

const bytes = (chunks) => Readable.from(chunks, { objectMode: false });

/** Each chunk comes in a turn of its own, so that the parser does not get them joined. */
async function* slowly(chunks) {
  for (const chunk of chunks) yield await new Promise((resolve) => setImmediate(resolve, chunk));
}

describe('awkward input', () => {
  const folder = cleanFolder();

  const samples = {
    lines: [parseLines, '\ufeffé😀\r\n\rb\u2028c\nlast', ['é😀', '', 'b\u2028c', 'last']],
    JSONL: [parseJsonl, '\ufeff{"a":"😀"}\r\n\n[1]\r"z"', [{ a: '😀' }, [1], 'z']],
    JSON: [parseJson, '\ufeff[{"a":"😀\\""},\r\n12]', [{ a: '😀"' }, 12]],
    CSV: [
      parseCsv,
      '\ufeff"a,1",b\r\n"x\r\n""y",😀\n3,4\r5,6',
      [
        ['x\r\n"y', '😀'],
        ['3', '4'],
        ['5', '6'],
      ].map(([a, b]) => ({ 'a,1': a, b })),
    ],
  };
  for (const [name, [parse, text, records]] of Object.entries(samples)) {
    it(`gives the same ${name} records cut at any byte, with a byte-order mark and mixed line ends`, async () => {
      const all = Buffer.from(text);
      const cuts = [
        ...range(all.length, (at) => [all.subarray(0, at), all.subarray(at)]),
        range(all.length, (at) => all.subarray(at, at + 1)),
      ];
      for (const chunks of cuts) expect(await run(bytes(slowly(chunks)), parse())).to.deep.equal(records);
    });
  }

  for (const workers of [0, 2]) {
    describe(`with workers: ${workers}`, () => {
      const withBadLine = range(5000, (at) => (at === 3000 ? '{oops' : at)).join('\n') + '\n';

      it('fails at a bad line while the source is still open', async () => {
        const source = new PassThrough();
        source.write(withBadLine);
        expect(await failureOf(run(source, parseJsonl({ workers }), sort()))).to.include({
          code: 'SPILLWAY_BAD_RECORD',
          line: 3001,
        });
      });

      it('names the file and line, and with onError gives all other records', async () => {
        const file = folder.file('in', withBadLine);
        expect((await failureOf(run(readJsonl(file, { workers })))).message).to.include(`${file}:3001`);
        const reports = [];
        const output = await run(readJsonl(file, { workers, onError: (report) => reports.push(report) }));
        expect(output).to.deep.equal(range(5000).toSpliced(3000, 1));
        expect(reports).to.have.length(1);
        expect(reports[0]).to.include({ file, line: 3001, record: '{oops' });
      });

      it('keeps apart two ids that differ only past 2^53', async () => {
        const file = folder.file('in', '{"id":9007199254740993}\n{"id":9007199254740992}\n'.repeat(2000));
        const groups = await run(readJsonl(file, { workers }), aggregate({ n: agg.count() }, { by: 'id' }));
        expect(groups.map(({ id, n }) => `${id} ${n}`)).to.deep.equal([
          '9007199254740992 2000',
          '9007199254740993 2000',
        ]);
      });

      it('accepts a large chunk of short lines under a small maxRecordSize', async () => {
        expect(await run(bytes(['ab\n'.repeat(50_000)]), parseLines({ workers, maxRecordSize: 16 }))).to.have.length(
          50_000,
        );
      });

      it('refuses an endless line, and an endless quote at the line where it opened', async () => {
        const options = { workers, maxRecordSize: '64KB' };
        const endless = (first, rest) => bytes(generate(Infinity, (at) => (at ? rest.repeat(1000) : first)));
        const tooBig = (line) => ({ code: 'SPILLWAY_RECORD_TOO_BIG', line });
        expect(await failureOf(run(endless('a\n', 'x'), parseLines(options)))).to.include(tooBig(2));
        expect(await failureOf(run(endless('a,b\n1,2\n3,"', '4,5\n'), parseCsv(options)))).to.include(tooBig(3));
        const error = await failureOf(run(readCsv(folder.file('in', 'a,b\n1,2\n3,"4\n5,6\n'), options)));
        expect(error).to.include({ line: 3 });
        expect(error.message).to.include('quote');
      });

      it('reads all the members of a gzip file, and refuses one that is cut short', async () => {
        const members = Buffer.concat([gzipSync('a\nb'), gzipSync('c\nd\n')]);
        expect(await run(readLines(folder.file('in.gz', members), { workers }))).to.deep.equal(['a', 'bc', 'd']);
        const file = folder.file('in.gz', members.subarray(0, -5));
        const error = await failureOf(pipeline(readLines(file, { workers }), writeLines(folder.file('out', 'old'))));
        expect(error.code).to.equal('SPILLWAY_BAD_INPUT');
        expect(error.message).to.include(file);
        expect(folder.read('out')).to.equal('old');
      });

      it('is sorted onto its own path', async () => {
        const file = folder.file('in', 'b\na\n'.repeat(5000));
        await pipeline(readLines(file), sort({ workers }), writeLines(file));
        expect(folder.read('in')).to.equal('a\n'.repeat(5000) + 'b\n'.repeat(5000));
      });
    });
  }
});
