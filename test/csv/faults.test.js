import { expect } from 'chai';
import { read, readBothWays } from './read.js';

describe('CSV faults and limits', () => {
  it('reports each bad row with its line and text, and keeps the others', async () => {
    const { records, lines, bad } = await readBothWays('a,b\n"x\r\ny",1\n1,2,3\n4\n"p"q,5\n5" nail,6\n');
    expect(records).to.deep.equal([
      { a: 'x\r\ny', b: '1' },
      { a: '5" nail', b: '6' },
    ]);
    expect(lines).to.deep.equal([2, 7]);
    expect(bad.map(({ line, raw }) => [line, raw])).to.deep.equal([
      [4, '1,2,3'],
      [5, '4'],
      [6, '"p"q,5'],
    ]);
    expect(bad[0].message).to.include('3 cells, but the header has 2');
    expect(bad[2].message).to.include('after its closing quote');
  });

  it('names the line on which an unclosed quote opened', async () => {
    const { records, error } = await readBothWays('a,b\n1,2\n"x\ny","open\n3,4\n');
    expect(records).to.have.length(1);
    expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 4 });
    expect((await readBothWays('\na,"b\n1,2\n')).error).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 2 });
  });

  const endless = [
    ['header', '', 'x', 1],
    ['quoted header', '"', 'x,y\n', 1],
    ['first row', 'a,b\n', 'x', 2],
    ['quoted cell', 'a,b\n1,2\n3,"', 'x,y\n', 3],
    ['run of quotes', 'a,b\n1,2\n', '"', 3],
    ['run of delimiters', 'a,b\n1,2\n', ',', 3],
  ];
  for (const [what, start, filler, line] of endless) {
    it(`refuses an endless ${what} soon`, async () => {
      let pulled = 0;
      async function* source() {
        yield Buffer.from(start);
        for (; ; pulled++) yield Buffer.alloc(1024, filler);
      }
      const { error } = await read(source(), { maxRecordSize: '16KB' });
      expect(error).to.include({ code: 'SPILLWAY_RECORD_TOO_BIG', line });
      expect(pulled).to.be.below(40);
    });
  }

  it('applies maxRecordSize to rows, not to chunks', async () => {
    const text = `a,b\n${'12,45\n'.repeat(5000)}`;
    expect((await read(text, { maxRecordSize: 5 })).records).to.have.length(5000);
    expect((await read(`${text}123,56\n`, { maxRecordSize: 5 })).error).to.include({ line: 5002 });
  });

  it('reads a first row of many megabytes', async () => {
    const long = 'x\n'.repeat(2_500_000);
    const { records } = await read(`a,b\n"${long}",1\n`);
    expect(records.map(({ a, b }) => [a.length, b])).to.deep.equal([[long.length, '1']]);
    const arrays = await read(`"${long}";1\n`, { header: false });
    expect(arrays.records.map((cells) => cells.length)).to.deep.equal([2]);
  });

  const prompt = [
    ['a,b\n1,2\n', {}],
    ['first name;city\rAnn;Oslo\r', {}],
    ['name\nAnn\n', {}],
    ['1,2\n', { header: false }],
    ['a,b\n7,2024-01-02\n', { types: { a: 'number', b: 'date' } }],
    ['a,b\n1,2,3\n', {}],
    ['a,b\n1\n', {}],
  ];
  for (const [text, options] of prompt) {
    it(`gives the row of ${JSON.stringify(text)} before it asks for more input`, async () => {
      let given = 0;
      let givenWhenAsked;
      async function* source() {
        yield Buffer.from(text);
        givenWhenAsked = given;
      }
      await read(source(), options, { onPiece: ({ records, bad }) => (given = records.length + bad.length) });
      expect(givenWhenAsked).to.equal(1);
    });
  }
});
