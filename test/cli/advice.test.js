import { expect } from 'chai';
import { inFolder } from './support.js';

/** A file, the flag that its error must name, and its records. */
const CASES = [
  ['a.csv', '# notes\na,b,c\n# more\n1,2,3\n', "--comment '#'", { a: '1', b: '2', c: '3' }],
  ['a.csv', '# lab, run 4\nname,v\nx,1\n', "--comment '#'", { name: 'x', v: '1' }],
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

  it("translates GNU sort's flags, and lists what may follow a colon", async () => {
    const [reverse, sideways] = await Promise.all([run('sort -r'), run('sort --by line:sideways')]);
    expect(reverse.err).to.include('--by line:desc');
    expect(sideways.err).to.include('After a colon may come');
  });
});
