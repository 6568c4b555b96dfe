import { expect } from 'chai';
import { inFolder, lines } from './support.js';

describe("the command's reading of values", () => {
  const { run, write } = inFolder();
  const aggregate = (flags, ...rows) => run(`aggregate -q --from csv ${flags}`, lines(...rows));

  it('gives the greatest address, phone number, code or version as it is spelled', async () => {
    const { out, err } = await aggregate(
      '--max ip --max phone --min zip --max version --max build --max n:text',
      'ip,phone,zip,version,build,n',
      '192.168.100.200,+49 301 234 567,01234,1.20.11,1.200.300,9',
      '172.217.168.110,+14155552671,94105,2.0.1,1.100.400,10',
    );
    expect([out.split('\n')[1], err]).to.eql(['192.168.100.200,+49 301 234 567,01234,2.0.1,1.200.300,9', '']);
  });

  it('says why it compared text, in terms of its flags', async () => {
    const { err } = await aggregate('--max a --max b --max c', 'a,b,c', '9 kg,9,1.13.10', '10 kg,NA,2.14.10');
    expect(err).to.include("--max 'a' compares '9 kg' as text").and.include('Add :date or :text');
    expect((await aggregate('--max b', 'b', '9', 'NA')).err).to.match(/--max 'b' compares the text 'NA'.*--nulls/);
    expect(err).not.to.match(/agg\.|readCsv|map\(\)/);
  });

  it('counts evidence that comes far down a pipe', async () => {
    const rows = (delimiter, ...cells) => [
      `k${delimiter}v${`\nk${delimiter}0`.repeat(90_000)}`,
      ...cells.map((v) => `k${delimiter}${v}`),
    ];
    const [sum, mixed, max, sorted, mixedSort, untyped] = await Promise.all([
      aggregate('--sum v --workers 2', ...rows(';', '1.234', '1,5')),
      aggregate('--sum v', ...rows(',', '1.234', '"1,5"')),
      aggregate('--max v', ...rows(';', '1.234', '2,5')),
      run('sort --from csv --by v:number:desc --limit 2 --workers 2', lines(...rows(';', '1.234', '2,5'))),
      run('sort --from csv --by v:number', lines(...rows(',', '1.234', '"2,5"'))),
      run('sort --from csv --by v --limit 1', lines(...rows(',', '10'))),
    ]);
    expect([sum.out, max.out, sorted.out]).to.eql(['sum_v\n1235.5\n', 'max_v\n1234\n', 'k;v\nk;1.234\nk;2,5\n']);
    for (const { err, status } of [mixed, mixedSort]) {
      expect(status).to.equal(1);
      expect(err).to.match(/line 90003: .*does not fit --decimal '\.'/);
    }
    expect(untyped.err).to.include("Column 'v' holds numbers, but is sorted as text");
  });

  it('does not take 1.234 for a fraction beside decimal commas in lines, or in another file', async () => {
    write('1.csv', 'k,v\na,1.234\n');
    write('2.csv', 'k,v\na,"1,5"\n');
    const commands = [
      'aggregate --sum line',
      'sort --by line:number',
      'aggregate *.csv --sum v',
      'sort *.csv --by v:number',
    ];
    for (const { out, err, status } of await Promise.all(commands.map((command) => run(command, '1.234\n1,5\n')))) {
      expect([out, status]).to.eql(['', 1]);
      expect(err).to.match(/has decimal commas.*Set --decimal/);
    }
  });

  it('tells times apart to the nanosecond', async () => {
    const times = [
      '1970-01-01T00:00:00.000002Z',
      '1970-01-01T01:00:00.000001+01:00',
      '1970-01-01',
      '1969-12-31T23:59:59.999999999Z',
    ];
    const json = lines(...times.map((t) => JSON.stringify({ t })));
    const flags = '--count-distinct t:date --min t --max t';
    const [sorted, table, records] = await Promise.all([
      run('sort --from csv --by t:date', lines('t', ...times)),
      aggregate(flags, 't', ...times),
      run(`aggregate --from jsonl --to csv ${flags}`, json),
    ]);
    expect(sorted.out).to.equal(lines('t', ...times.toReversed()));
    for (const { out } of [table, records]) expect(out.split('\n')[1]).to.equal(`4,${times[3]},${times[0]}`);
  });

  it('copies JSON under a typed key, and warns once of formulas in a header and its rows', async () => {
    const line = '{"k":"1","a":12345678901234567.89,"c":1e400,"d":10.0}';
    const [json, csv] = await Promise.all([
      run('sort --from jsonl --by k:number --to json', line),
      run('sort -q --from csv', '@a,b\n@c,1\n'),
    ]);
    expect(json.out).to.equal(`[\n${line}\n]\n`);
    expect(csv.err).to.match(/^spillway: warning: [^\n]*--no-escape-formulas\n$/);
  });
});
