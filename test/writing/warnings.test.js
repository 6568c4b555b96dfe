import { expect } from 'chai';
import { agg, aggregate, join, readCsv, readJsonl, sort, toCsv, toJson, toJsonl } from 'spillway';
import { range, run, temporaryFiles } from '../stages/support.js';

/** The output, and the warnings of all the stages. */
async function heard(source, ...stages) {
  const warnings = [];
  for (const stage of stages) stage.on('warning', (warning) => warnings.push(warning));
  const output = await run(source, ...stages);
  return { output, text: output.join(''), warnings, codes: warnings.map(({ code }) => code) };
}

describe('values that a writer changes', () => {
  const pathOf = temporaryFiles();

  it('leaves alone what the reader takes for a number', async () => {
    const cells = ['-1 234,5', '+1,5', "-1'234.5", '-1\u00a0234', '+1e3', '-Infinity', '－５', ' +7'];
    const { text, warnings } = await heard([cells], toCsv({ delimiter: ';' }));
    expect([text, warnings]).to.deep.equal([`${cells.join(';')}\n`, []]);
    expect((await heard([['-1 2', '+1+1', '+49 30 1234']], toCsv())).text).to.equal("'-1 2,'+1+1,'+49 30 1234\n");
  });

  it('warns once of escaped formulas, however many files and threads have them', async () => {
    const paths = ['a.csv', 'b.csv'].map((name) => pathOf(name, `who\n${'@ann\n'.repeat(500)}`));
    for (const workers of [0, 2]) {
      const { codes, warnings } = await heard(readCsv(paths), toCsv({ workers }));
      expect(codes).to.deep.equal(['SPILLWAY_FORMULA_ESCAPED']);
      expect(warnings[0].message).to.match(/a\.csv:2: .*'@ann'.*escapeFormulas: false/);
    }
    expect((await heard([{ '=a': 1 }], toCsv())).codes).to.deep.equal(['SPILLWAY_FORMULA_ESCAPED']);
    expect((await heard([{ '=a': 1 }], toCsv({ header: false }))).codes).to.deep.equal([]);
    expect((await heard(readCsv(paths), toCsv({ escapeFormulas: false }))).codes).to.deep.equal([]);
  });

  it('warns once of what JSON turns into null', async () => {
    const records = [{ n: Infinity }, { a: [{ n: NaN }] }, { n: new Date(NaN) }, { n: [-Infinity], big: 1n }];
    for (const record of records) {
      const { codes, warnings } = await heard([record, record], toJson());
      expect(codes).to.deep.equal(['SPILLWAY_WRITTEN_AS_NULL']);
      expect(warnings[0].message).to.include("Field 'n' holds");
    }
    expect((await heard([{ cell: [NaN] }], toCsv())).codes).to.deep.equal(['SPILLWAY_WRITTEN_AS_NULL']);
    expect((await heard([{ n: null, s: 'null', d: new Date(0) }], toJsonl())).codes).to.deep.equal([]);
  });

  it('warns of it in totals and in the keys of a join, but not in text that is kept', async () => {
    const path = pathOf('in.jsonl', `${range(3000, (k) => `{"k":"${k}","v":1}\n`).join('')}{"k":"7","v":1e400}\n`);
    const totals = await heard(readJsonl(path), aggregate({ sum: agg.sum('v') }, { by: 'k' }), toJsonl());
    expect(totals.codes).to.deep.equal(['SPILLWAY_WRITTEN_AS_NULL']);
    const joined = await heard(
      readJsonl(path),
      join(readJsonl(pathOf('r.jsonl', '{"v":1e400}')), { on: 'v' }),
      toJsonl(),
    );
    expect(joined.codes).to.deep.equal(['SPILLWAY_WRITTEN_AS_NULL']);
    expect((await heard(readJsonl(path), sort({ by: 'k' }), toJsonl())).codes).to.deep.equal([]);
  });
});

describe('a join whose keys differ in type', () => {
  const pathOf = temporaryFiles();

  it('warns once, on any thread', async () => {
    const csv = pathOf('left.csv', `id,day\n${range(1500, (id) => `${id},mon\n`).join('')}`);
    const json = pathOf('right.jsonl', range(1500, (id) => `{"id":${id},"day":"mon"}\n`).join(''));
    for (const options of [{ workers: 0 }, { workers: 2 }, { memory: '100KB' }]) {
      for (const [on, words] of [
        ['id', 'The keys are text on the left and numbers on the right'],
        [['day', 'id'], 'Part 2 of the keys is text on the left and numbers'],
      ]) {
        const { output, warnings, codes } = await heard(readCsv(csv), join(readJsonl(json), { on, ...options }));
        expect([output, codes]).to.deep.equal([[], ['SPILLWAY_KEY_TYPES_DIFFER']]);
        expect(warnings[0].message).to.include(words);
      }
    }
  });

  it('counts no null, and is silent if a side is empty or one type is shared', async () => {
    const codesOf = async (...sides) => {
      const [left, right] = sides.map((keys) => keys.map((k) => ({ k })));
      return (await heard(left, join(right, { on: 'k', type: 'full' }))).codes;
    };
    expect(await codesOf([null, new Date(0)], [null, 0])).to.deep.equal(['SPILLWAY_KEY_TYPES_DIFFER']);
    for (const sides of [
      [['a'], []],
      [[], [1]],
      [[null], [1]],
      [[1n], [2]],
      [['a', 1], [2]],
    ]) {
      expect(await codesOf(...sides), `${sides}`).to.deep.equal([]);
    }
  });
});
