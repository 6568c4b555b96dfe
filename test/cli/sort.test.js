import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { inFolder, lines } from './support.js';

describe('spillway sort', () => {
  const { run, write, read, path, list } = inFolder();
  const header = 'ID;Amount;Day;;ID';
  const rows = ['007;1,50;13/01/2024;x;a', '002;1.100;01/02/2024;;"b;c"', '003;-2;02/01/2024;;', '004;;;;d'];
  const table = (...order) => lines(header, ...order.map((at) => rows[at]));

  for (const workers of [0, 2]) {
    it(`orders by typed keys and leaves cells, header and delimiter alone, with ${workers} workers`, async () => {
      write('in.csv', table(0, 1, 2, 3));
      const { out, err } = await run(`sort in.csv --by amount:number:desc --workers ${workers} --explain`);
      expect(out).to.equal(table(1, 0, 2, 3));
      expect(err)
        .to.include('fused: readCsv → sort → toCsv')
        .and.match(/spillway: 4 records in, 4 records out, .*s\n$/);
    });
  }

  it('learns the order of day and month from compressed standard input', async () => {
    const { out, err } = await run('sort --from csv --by day:date --limit 3 -q', gzipSync(table(0, 1, 2, 3)));
    expect([out, err]).to.eql([table(3, 2, 0), '']);
  });

  it('loses no row of a standard input that is longer than the look at its top, and spills', async () => {
    const many = Array.from({ length: 60_000 }, (_, n) => `${n},row ${n}`);
    const { out, err } = await run('sort --from csv --by n:number:desc --memory 1MB', `n,text\n${many.join('\n')}`);
    expect(out === `n,text\n${many.reverse().join('\n')}\n`).to.equal(true);
    expect(err).to.match(/60,000 records in, 60,000 records out, [\d.]+[KM]B spilled/);
  });

  it('sorts in place, keeping the byte-order mark and the line ends', async () => {
    write('in.csv', '\ufeffa,b\r\n2,x\r\n1,y\r\n');
    await run('sort in.csv -o in.csv');
    expect([read('in.csv'), list()]).to.eql(['\ufeffa,b\r\n1,y\r\n2,x\r\n', ['in.csv']]);
  });

  it('leaves the target alone after a bad record, and names the place and the flag', async () => {
    write('in.csv', 'a\n2\nNA\n');
    const { status, err } = await run('sort in.csv --by a:number -o in.csv');
    expect([status, read('in.csv'), list()]).to.eql([1, 'a\n2\nNA\n', ['in.csv']]);
    expect(err).to.match(/^spillway: in\.csv:3: Column 'a' holds 'NA'.* --nulls\n$/);
  });

  it('warns of numbers that are sorted as text, unless their order is the same', async () => {
    const { out, err } = await run('sort -q --from csv --by n --by id', 'id,n\n01,9\n02,10\n');
    expect(out).to.equal('id,n\n02,10\n01,9\n');
    expect(err).to.match(/^spillway: warning: Column 'n' holds numbers.*\n$/);
  });

  it('keeps the header of a table without rows', async () => {
    expect((await run('sort --from csv --by id', `${header}\n`)).out).to.equal(`${header}\n`);
  });

  it('merges files whose columns differ, into a compressed file of another format', async () => {
    write('1.csv', 'a,b\n2,x\n');
    write('2.csv', 'c;A\nz;1\n');
    await run('sort *.csv --by a -o out.tsv.gz');
    expect(gunzipSync(fs.readFileSync(path('out.tsv.gz'))).toString()).to.equal('a\tb\tc\n1\t\tz\n2\tx\t\n');
  });

  it('does not read one file by the decimal mark of another', async () => {
    write('1.csv', 'a;b\n1,5;x\n');
    write('2.csv', 'a;b\n2.5;y\n1,234;z\n');
    const { status, err } = await run('sort 1.csv 2.csv --by a:number');
    expect(status).to.equal(1);
    expect(err).to.include("Set --decimal '.' for 1234 or --decimal ',' for 1.234");
  });

  it('escapes formulas and says so, unless told not to', async () => {
    const input = 'a,b\n=1+1,-2\n';
    const [safe, exact] = await Promise.all(
      ['', ' --no-escape-formulas'].map((flag) => run(`sort -q --from csv${flag}`, input)),
    );
    expect(safe.out).to.equal("a,b\n'=1+1,-2\n");
    expect(safe.err).to.include('--no-escape-formulas');
    expect([exact.out, exact.err]).to.eql([input, '']);
  });

  it('numbers the columns of a table without a header', async () => {
    const { out } = await run('sort --from tsv --no-header --by 2:number --by 1:desc', 'a\t10\nb\t9\nc\t9.0\n');
    expect(out).to.equal('c\t9.0\nb\t9\na\t10\n');
  });

  it('types the keys of JSON on workers, and keeps ties in order', async () => {
    const records = ['{"u":{"n":"10"}}', '{"u":{"n":"9.0"}}', '{"u":{"n":9}}', '{}'];
    const { out } = await run('sort --from jsonl --by u.n:number --workers 1', lines(...records));
    expect(out).to.equal(lines(...[3, 1, 2, 0].map((at) => records[at])));
  });

  it('refuses a typed field that no record has', async () => {
    const { status, out, err } = await run('sort --from json --pick rows --by b:date', '{"rows":[{"a":1}]}');
    expect([status, out, err]).to.eql([1, '', "spillway: No record has the field 'b'\n"]);
  });

  it('sorts lines as text or as numbers, and skips bad ones on request', async () => {
    const input = lines('9', 'x', '010');
    const [text, numbers] = await Promise.all([
      run('sort', input),
      run('sort --by line:number --on-error skip', input),
    ]);
    expect([text.out, numbers.out]).to.eql([lines('010', '9', 'x'), lines('9', '010')]);
    expect(numbers.err).to.include('3 records in, 2 records out, 1 record skipped');
  });
});
