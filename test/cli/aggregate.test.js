import fs from 'node:fs';
import { expect } from 'chai';
import { inFolder, lines } from './support.js';

describe('spillway aggregate', () => {
  const { run, write, path } = inFolder();

  it('prints the keys, then the aggregates in flag order, for columns as a spreadsheet writes them', async () => {
    write(
      'in.csv',
      lines('Shop;2024;Amount;Day', 'b;007;9,5;13.01.2024', 'a;1;1.000,25;01.01.2024', 'b;007;10,5;02.02.2024'),
    );
    const { out, err } = await run(
      'aggregate in.csv --mean amount --by shop --count --by 2024 --sum amount --max day --last day:date --explain',
    );
    expect(out).to.equal(
      lines(
        'shop,2024,mean_amount,count,sum_amount,max_day,last_day',
        'a,1,1000.25,1,1000.25,2024-01-01T00:00:00.000Z,2024-01-01T00:00:00.000Z',
        'b,007,10,2,20,2024-02-02T00:00:00.000Z,2024-02-02T00:00:00.000Z',
      ),
    );
    expect(err).to.include('fused: readCsv → aggregate → toCsv');
  });

  it('compares a column of decimal commas as numbers', async () => {
    const { out } = await run(
      'aggregate --from csv --min a --max a --nulls NA --to jsonl',
      'a;b\n9,5;x\nNA;x\n10,5;x\n',
    );
    expect(out).to.equal('{"min_a":9.5,"max_a":10.5}\n');
  });

  it('reads typed fields inside JSON', async () => {
    const input = lines('{"k":"a","o":{"n":"1,5"}}', '{"k":"b","o":{"n":2}}', '{"k":"a"}');
    const { out } = await run('aggregate --from jsonl --sum o.n:number --first k --count-distinct k --to tsv', input);
    expect(out).to.equal('sum_o.n\tfirst_k\tcount_distinct_k\n3.5\ta\t2\n');
  });

  it('counts lines, and keeps text from becoming a formula', async () => {
    expect((await run('aggregate --by line --count', 'b\n=a\nb\n')).out).to.equal("line,count\n'=a,1\nb,2\n");
  });

  it('prints a header for a table without rows, whatever its columns are called', async () => {
    expect((await run('aggregate --from csv --by __proto__ --count', '__proto__,b\n')).out).to.equal(
      '__proto__,count\n',
    );
  });

  it('counts every row of a redirected standard input among other files', async () => {
    write('a.csv', 'n\n1\n');
    write('b.csv', 'n\n2\n');
    const fd = fs.openSync(path('b.csv'));
    const { out } = await run('aggregate - a.csv --from csv --sum n', '', { stdio: [fd, 'pipe', 'pipe'] });
    fs.closeSync(fd);
    expect(out).to.equal('sum_n\n3\n');
  });

  it('never guesses day against month', async () => {
    const { status, err } = await run('aggregate --from csv --max day', 'day\n01/02/2024\n');
    expect(status).to.equal(1);
    expect(err).to.include("Set --date-order 'dmy' for 2024-02-01 or --date-order 'mdy' for 2024-01-02");
  });
});
