import { expect } from 'chai';
import { chunksOf, formatOf, outcome, readChunks, readRanges, readText, useFolder } from './harness.js';

/** Reads the text whole and byte by byte, and insists on one result. */
async function read(name, text, options) {
  const whole = outcome(await readText(text, formatOf(name, options)));
  expect(outcome(await readChunks(chunksOf(Buffer.from(text), 1), formatOf(name, options)))).to.eql(whole);
  return whole;
}

describe('JSON and lines as tools write them', () => {
  const folder = useFolder();

  it('reads values one after another, each as a document', async () => {
    const { records, lines } = await read('json', '{\n"a":2\n}\n[1,\n[2]][]"x"{"a":1} 7\n8\n\x1a');
    expect(records).to.eql([{ a: 2 }, 1, [2], 'x', { a: 1 }, 7, 8]);
    expect(lines).to.eql([1, 4, 5, 5, 5, 5, 6]);
  });

  it('picks from each document, and names the one that lacks the path', async () => {
    const { records, error } = await read('json', '{"a":[1,2],"b":0}\n{"b":[],"a":3}\n{"b":1}\n', { pick: 'a' });
    expect(records).to.eql([1, 2, 3]);
    expect(error).to.include({ code: 'SPILLWAY_UNKNOWN_FIELD', line: 3 });
  });

  it('reads NaN and the infinities on request, and leaves strings alone', async () => {
    const item = '{"a":NaN,"b":[0,1,Infinity,-Infinity],"NaN":"\\" NaN","c":12345678901234567890}';
    const record = { a: NaN, b: [0, 1, Infinity, -Infinity], NaN: '" NaN', c: 12345678901234567890n };
    for (const [name, text, pick] of [
      ['jsonl', `${item}\n`],
      ['json', `[${item}]`],
      ['json', `{"mean": NaN,"least":[-Infinity],"rows":[${item}]}`, 'rows'],
    ]) {
      expect(await read(name, text, { pick, nonFinite: true })).to.deep.include({
        records: [record],
        error: undefined,
      });
      const { error, bad } = await read(name, text, { pick });
      expect((error ?? bad[0]).message).to.include('nonFinite: true');
    }
  });

  it("keeps every CR under lineEnd: 'lf', in blocks, ranges and kernels", async () => {
    const lines = ['z 10%\r100%', 'b\r', '\r\r', '', 'é\r'];
    expect((await read('lines', lines.join('\n'), { lineEnd: 'lf' })).records).to.eql(lines);
    const many = Array(6000).fill(lines).flat();
    const file = folder.write('progress.log', many.join('\n'));
    for (const pieceBytes of [997, 1 << 20]) {
      const { records, rows } = await readRanges(file, formatOf('lines', { lineEnd: 'lf' }), {
        pieceBytes,
        fields: [],
      });
      expect(records.join('|')).to.equal(many.join('|'));
      expect(rows > 0).to.equal(pieceBytes > 997);
    }
    expect((await read('jsonl', '{"a":\r1}\r\n', { lineEnd: 'lf' })).records).to.eql([{ a: 1 }]);
  });
});
