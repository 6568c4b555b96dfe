import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { read, readBothWays, recordsOf } from './read.js';

const seeded = (numRuns) => ({ seed: 4180, numRuns });
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const cuts = fc.record({
  sizes: fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1, maxLength: 5 }),
  pieceBytes: fc.constantFrom(1, 64, 4096),
});
const rowsOf = async (text, options) => (await recordsOf(text, options)).map(Object.values);

describe('CSV as people save it', () => {
  it('passes over comments outside quotes, and keeps the line numbers', async () => {
    const text = '## a "note\n##\n#id,t\n1,"x\n## kept"\n## C:\\\n2,## kept\n##';
    const { records, lines, warnings } = await readBothWays(text, { comment: '##', escape: '\\' });
    expect(records).to.eql([
      { '#id': '1', t: 'x\n## kept' },
      { '#id': '2', t: '## kept' },
    ]);
    expect([lines, warnings]).to.eql([[4, 7], []]);
  });

  it('finds the header below megabytes of comments', async () => {
    const { records } = await read(`${`#${'x'.repeat(999)}\n`.repeat(5000)}a,b\n1,2\n`, { comment: '#' });
    expect(records).to.eql([{ a: '1', b: '2' }]);
  });

  it("reads MySQL's, PostgreSQL's and PHP's escapes", async () => {
    const text = String.raw`a,b,n
"say \"hi\", now",x\,y\\,\N
"C:\new ""x""",one\ntwo\
three\0\b\f\v,7
`;
    expect(await rowsOf(text, { escape: '\\', types: { n: 'number' } })).to.eql([
      ['say "hi", now', 'x,y\\', null],
      ['C:\\new "x"', 'one\ntwo\nthree\0\b\f\v', 7],
    ]);
  });

  it('fills short rows, and names extra cells', async () => {
    expect(await recordsOf('a,column4,n\n1\n1,2,3,4,,6\n', { ragged: true, types: { n: 'number' } })).to.eql([
      { a: '1', column4: '', n: null },
      { a: '1', column4: '2', n: 3, column4_2: '4', column6: '6' },
    ]);
    expect(await recordsOf('a\n1\n1,,3\n', { ragged: true, types: { column3: 'number' } })).to.eql([
      { a: '1', column2: '', column3: null },
      { a: '1', column2: '', column3: 3 },
    ]);
    expect(await recordsOf('1,2\n3\n4,5,,6\n', { ragged: true, header: false })).to.eql([
      ['1', '2'],
      ['3', ''],
      ['4', '5', '', '6'],
    ]);
  });

  it('reads amounts and the dates of logs', async () => {
    const columns = {
      $: ['-$5.00', '$-5', '($5)', '$ (5)', '$1,234.50', '5$', '$.5', 7],
      '€': ['-5,00 €', '-5\u00a0€', '5-€', '€ -5', '1.234,50 €', '€5', '0,5€', 7],
      CHF: ['CHF -5', '-CHF 5', '(5 CHF)', '5 CHF-', "CHF 1'234.50", '5CHF', '0.5 CHF', 7],
      '%': ['-5%', '-5 %', '(5%)', '-5.0%', '1,234.5%', '%5', '.5%', 7],
    };
    for (const cells of Object.values(columns)) {
      const rows = await rowsOf(`v\n${cells.join('\n')}`, { delimiter: ';', types: { v: 'number' } });
      expect(rows.flat(), cells[0]).to.eql([-5, -5, -5, -5, 1234.5, 5, 0.5, 7]);
    }
    const times = await rowsOf('t\n30/Sep/2020:13:55:36 -0700\n[30/Sep/2020:20:55:36 +0000]', { types: { t: 'date' } });
    expect(times.flat()).to.eql(Array(2).fill(new Date('2020-09-30T20:55:36Z')));
  });

  it('fails on a second unit, however late both come', async () => {
    const { error, records } = await read(`v\n${'1.5\n'.repeat(20_000)}$1\n2\n3 €\n`, { types: { v: 'number' } });
    expect(records).to.have.length(20_002);
    expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 20_004 });
    expect(error.message).to.include("'$' and '€'");
  });

  it("finds a statement's table, a .tsv file's tabs, a name with a no-break space, and the end of a DOS file", async () => {
    const statement = 'Statement;\nName;J Doe;\nAccount;111;\n\nDay;Text;Amount;\n28.12.2018;x;-1,50;\n';
    expect(await rowsOf(statement)).to.eql([['28.12.2018', 'x', '-1,50']]);
    expect(await rowsOf(statement.slice(11), { types: { amount: 'number' } })).to.eql([['28.12.2018', 'x', -1.5]]);
    expect(await recordsOf('Lab,run\n\na\tb\n1\t2\n', {}, { file: 'a.tsv' })).to.eql([{ a: '1', b: '2' }]);
    expect(await recordsOf('a,b\n1,2\n', {}, { file: 'a.tsv' })).to.eql([{ a: '1', b: '2' }]);
    expect(await recordsOf('a\u00a0b\n1\n\x1a', { types: { 'a b': 'number' } })).to.eql([{ 'a b': 1 }]);
  });

  it('agrees with csv-parse on comments, escapes, long delimiters and short rows', async () => {
    const cell = fc.tuple(textOf([...'ab#,|!\\"\n'], 6), fc.boolean());
    const row = fc.oneof(fc.array(cell, { maxLength: 2 }), textOf([...'a,"\\|'], 6));
    const delimiters = fc.constantFrom(',', '||', '!#', '|!|');
    const property = fc.asyncProperty(
      fc.array(row, { size: 'large' }),
      delimiters,
      cuts,
      async (rows, delimiter, how) => {
        const write = ([text, quoted]) => (quoted || /[^ab]/.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text);
        const lines = rows.map((cells, id) =>
          Array.isArray(cells) ? [id, ...cells.map(write)].join(delimiter) : `#${cells}`,
        );
        const text = [['id', 'a', 'b'].join(delimiter), ...lines, ''].join('\n');
        const options = { delimiter, comment: '#', escape: '\\' };
        const expected = parse(text, { ...options, comment_no_infix: true, columns: true, relax_column_count: true });
        const { records } = await read(text, { ...options, ragged: true }, how);
        expect(records).to.eql(expected.map((record) => ({ a: '', b: '', ...record })));
      },
    );
    await fc.assert(property, seeded(100));
  });

  const anyText = textOf([...'aN0n1 ,,||"""\\\\\n\n\r##', '\r\n', '1.5', '$'], 80);
  const anyOptions = fc.record(
    {
      delimiter: fc.constantFrom(',', ',', '||', ', '),
      comment: fc.constantFrom('#', '##'),
      escape: fc.constant('\\'),
      ragged: fc.constant(true),
      trim: fc.boolean(),
      quote: fc.constantFrom('"', '"', false),
    },
    { requiredKeys: ['delimiter'] },
  );
  const settled = { columns: ['a', 'b'], header: false };

  it('reads any text alike, however it is cut', async () => {
    const property = fc.asyncProperty(anyText, anyOptions, cuts, async (text, options, how) => {
      const whole = await read(text, { ...options, ...settled });
      expect(await read(text, { ...options, ...settled }, how)).to.eql(whole);
    });
    await fc.assert(property, seeded(Number(process.env.SPILLWAY_SWEEP === 'long') * 20_000 + 500));
  });

  it('reads any text alike in kernels', async () => {
    const amount = textOf([...'0115,,.-() $', '234', '\u00a0'], 7).map((text) => `\n1,"${text}"\n`);
    const texts = fc.array(fc.oneof(anyText, amount), { minLength: 30, maxLength: 30 });
    const types = fc.constantFrom({}, { b: 'number' });
    let rows = 0;
    const property = fc.asyncProperty(texts, anyOptions, types, async (parts, options, types) => {
      const text = `1,1\n${parts.join('\n')}\n${`${'x'.repeat(200)},1\n`.repeat(400)}`;
      const all = { ...options, ...settled, types, delimiter: ',' };
      const large = await read(text, all, { pieceBytes: 1 << 20, fields: [] });
      rows += large.rows;
      expect({ ...large, rows: 0 }).to.eql(await read(text, all, { pieceBytes: 2048 }));
    });
    await fc.assert(property, seeded(Number(process.env.SPILLWAY_SWEEP === 'long') * 1500 + 40));
    expect(rows).to.be.above(0);
  });
});
