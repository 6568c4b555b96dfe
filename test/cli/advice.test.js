import { expect } from 'chai';
import { inFolder } from './support.js';

/** A file, the flag that its error must name, and its records. */
const CASES = [
  ['a.csv', '# notes\na,b,c\n# more\n1,2,3\n', "--comment '#'", { a: '1', b: '2', c: '3' }],
  ['a.csv', '# lab, run 4\nname,v\nx,1\n', "--comment '#'", { name: 'x', v: '1' }],
  ['a.tsv', `${'##x=1\n'.repeat(30)}#CHROM\tPOS\nX\t7\n`, "--comment '##'", { '#CHROM': 'X', POS: '7' }],
  ['a.tsv', '##gff 3\n#!x\nX\t+\n', "--comment '#'", { column1: 'X', column2: '+' }, '--no-header'],
  ['a.csv', '; log\nt;v\n0;1\n', "--comment ';'", { v: '1' }, '--columns=v'],
  ['a.csv', 'a~|~b\n1~|~2\n', "--delimiter '~|~'", { b: '2' }, '--columns=b'],
  ['a.csv', 'a,b,c\n1,2\n', '--ragged', { a: '1', b: '2', c: '' }],
  ['a.csv', 'id,t\n1,"say \\"hi\\", now"\n', "--escape '\\'", { id: '1', t: 'say "hi", now' }],
  ['a.csv', 'id,t\n1,x\\,y\n', "--escape '\\'", { id: '1', t: 'x,y' }],
  ['a.csv', 'a,b\n1, "x, y"\n', '--trim', { a: '1', b: 'x, y' }],
  ['a.csv', "a,b\n1,'x,y'\n", `--quote "'"`, { a: '1', b: 'x,y' }],
  ['a.csv', 'a!#b\n1!#2\n', "--delimiter '!#'", { b: '2' }, '--columns=b'],
  ['a.jsonl', '{"a":1,"b":NaN}\n', '--non-finite', { a: 1, b: null }],
  ['a.jsonl', '{"a":\r1}\n', "--line-end 'lf'", { a: 1 }],
  ['a.jsonl', '{\n"a":2\n}\n{\n"a":1\n}\n', '--from json', [{ a: 2 }, { a: 1 }]],
];

describe('the advice in errors', () => {
  const { run, write } = inFolder();

  for (const [file, text, advice, records, ...more] of CASES) {
    it(`${advice} reads ${JSON.stringify(text)}`, async () => {
      write(file, text);
      const command = ['convert', file, '--to', 'json', ...more];
      const words = advice.split(' ').map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));
      const [refused, advised] = await Promise.all([run(command), run([...command, ...words])]);
      expect(refused.status).to.be.above(0);
      expect(refused.err).to.include(advice);
      expect(JSON.parse(advised.out)).to.eql([records].flat());
    });
  }

  it('reads a number that failed', async () => {
    const sum = (args, text) => run(`aggregate --to csv --sum ${args}`, text);
    const cases = [
      ['v', '{"v":"$5.00"}\n', 'add :number', 'v:number'],
      ['v', 'k,v\n# a,b\nx,5\n', "--comment '#'", 'v --comment #'],
      ['v', 'k\tv\nx\t\\N\ny\t5\n', "--escape '\\'", 'v --escape \\'],
    ];
    for (const [args, text, advice, mended] of cases) {
      const [refused, advised] = await Promise.all([sum(args, text), sum(mended, text)]);
      expect(refused.err).to.include(advice);
      expect(advised.out).to.equal('sum_v\n5\n');
    }
  });

  it('does not take a header that starts with # for a comment', async () => {
    const { err } = await run('sort --from tsv --by CHROM', '#CHROM\tPOS\nX\t7\n');
    expect(err).to.include("'#CHROM'").and.not.include('--comment');
  });

  it("translates GNU sort's flags, and lists what may follow a colon", async () => {
    const [reverse, sideways] = await Promise.all([run('sort -r'), run('sort --by line:sideways')]);
    expect(reverse.err).to.include('--by line:desc');
    expect(sideways.err).to.include('After a colon may come');
  });
});
