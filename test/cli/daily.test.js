import { availableParallelism } from 'node:os';
import { expect } from 'chai';
import { inFolder, lines } from './support.js';

const ORDERS = lines('id,user,total,status', '1,7,10.50,ok', '1,7,11,ok', '2,8,NA,void', '3,9,007,ok');
const USERS = lines('{"id":7,"w":10.0,"at":{"x":1e400}}', '{"id":8,"2016":12345678901234567.89}');

describe('convert, distinct and join', () => {
  const { run, write, list } = inFolder();
  beforeEach(() => {
    write('orders.csv', ORDERS);
    write('users.jsonl', USERS);
  });
  const outputs = (...commands) => Promise.all(commands.map(async (args) => (await run(...[args].flat())).out));

  it('writes JSON as CSV with every column and every digit, from a file or a pipe', async () => {
    const csv = lines('id,w,at,2016', '7,10.0,"{""x"":1e400}",', '8,,,12345678901234567.89');
    expect(await outputs('convert users.jsonl --to csv', ['sort --by id --to csv', USERS])).to.eql([csv, csv]);
  });

  it('chooses columns, and refuses one that does not exist', async () => {
    expect(
      await outputs(
        'convert users.jsonl --columns at.x,w',
        'convert orders.csv --columns TOTAL,1 --where row.id>2 --to jsonl',
      ),
    ).to.eql([lines('{"at.x":1e400,"w":10.0}', '{}'), lines('{"total":"007","id":"3"}')]);
    const mistakes = ['users.jsonl --columns x', 'orders.csv --where row.Status', 'orders.csv --where row.id=1'];
    const refusals = await Promise.all(mistakes.map((args) => run(`convert ${args} -o out.csv`)));
    expect(refusals.map(({ status }) => status)).to.eql([2, 2, 2]);
    expect(list()).to.eql(['orders.csv', 'users.jsonl']);
  });

  it('filters on workers, before any conversion', async () => {
    write('many.csv', ORDERS + '4,9,1,"`${process.exit(3)}`"\n'.repeat(5000));
    const { out, err } = await run(
      'aggregate many.csv --by user,id --sum total --where row.status!="void" --workers 2 --explain',
    );
    expect(out).to.equal(lines('user,id,sum_total', '7,1,21.5', '9,3,7', '9,4,5000'));
    expect(err).to.match(/filter.*\n?.*worker/);
  });

  it('moves typed keys and chosen fields to workers unasked', async function () {
    if (availableParallelism() < 2) this.skip();
    write('many.jsonl', '{"id":"7","w":1.0}\n'.repeat(20_000));
    const env = { ...process.env, SPILLWAY_TEST_THRESHOLDS: 'low' };
    for (const args of ['distinct --by id:number', 'convert --columns w', 'join --with users.jsonl --on id:number']) {
      const { err } = await run(`${args} many.jsonl -o out.jsonl --explain`, '', { env });
      expect(err, args)
        .to.match(/on \d+ workers/)
        .and.not.include('may change');
    }
  });

  it('keeps the first record of each key, or of each row that is written', async () => {
    expect(
      await outputs(
        'distinct orders.csv --by id --columns id,total',
        ['distinct --columns status', ORDERS],
        ['distinct', 'b\na\nb\n'],
      ),
    ).to.eql([lines('id,total', '1,10.50', '2,NA', '3,007'), lines('status', 'ok', 'void'), lines('a', 'b')]);
  });

  it('joins across formats and by typed keys', async () => {
    write('rates.csv', lines('id;rate', '7,0;1,50', '10;2'));
    expect(
      await outputs(
        'join orders.csv --with users.jsonl --on user --right-on id --type left --where row.id>1 --columns id,id_2,2016',
        'join users.jsonl --with orders.csv --on id --right-on user --columns w,total --where row.w',
        'join orders.csv --with rates.csv --on user:number --right-on id --type right',
      ),
    ).to.eql([
      lines('id,id_2,2016', '2,8,12345678901234567.89', '3,,'),
      lines('{"w":10.0,"total":"10.50"}', '{"w":10.0,"total":"11"}'),
      lines('id,user,total,status,id_2,rate', '1,7,10.50,ok,"7,0","1,50"', '1,7,11,ok,"7,0","1,50"', ',,,,10,2'),
    ]);
  });

  it("writes the left's own records for a semi or anti join", async () => {
    expect(
      await outputs(
        'join users.jsonl --with orders.csv --on id --right-on user --type semi',
        'join orders.csv --with users.jsonl --on user --right-on id --type anti',
      ),
    ).to.eql([USERS, lines('id,user,total,status', '3,9,007,ok')]);
  });

  it('loses no cell of a ragged row', async () => {
    const ragged = 'a,b\n2\n1,2,3\n';
    expect(
      await outputs(
        ['sort --by column3:desc --from csv --ragged', ragged],
        ['aggregate --by a --sum 3 --ragged', ragged],
      ),
    ).to.eql([lines('a,b,column3', '1,2,3', '2,,'), lines('a,sum_3', '1,3', '2,0')]);
  });

  it('keeps a NaN and a lone sign among the chosen columns', async () => {
    const text = '{"a":1,"b":[NaN],"s":"+"}\n';
    expect(await outputs(['convert --non-finite --columns b.0,s --to csv', text])).to.eql([lines('b.0,s', 'NaN,+')]);
  });

  it('orders keys naturally, and takes quantiles and deviations', async () => {
    const hits = lines('p,ms', 'f10,1', 'f9,2', 'f10,5', 'f10,3', 'f09,2');
    expect(
      await outputs(
        ['sort --by p:natural:desc,ms --columns p', hits],
        ['distinct --by p:natural', hits],
        ['aggregate --by p:natural --median ms --quantile .25:ms --stddev ms --variance ms', hits],
      ),
    ).to.eql([
      lines('p', 'f10', 'f10', 'f10', 'f9', 'f09'),
      lines('p,ms', 'f09,2', 'f9,2', 'f10,1'),
      lines('p,median_ms,quantile_0.25_ms,stddev_ms,variance_ms', 'f09,2,2,,', 'f9,2,2,,', 'f10,3,2,2,4'),
    ]);
    const refusals = await Promise.all(
      ['--quantile 99:ms', '--count --by p:desc,ms'].map((args) => run(`aggregate ${args}`, hits)),
    );
    expect(refusals.map(({ status }) => status)).to.eql([2, 2]);
  });

  it('lines up wide characters and numbers in a table, and shows controls as escapes', async () => {
    const rows = lines('name,n', '東京,1', '👩‍💻e\u0301,20', '"\x1b[0m\n",');
    expect(await outputs(['convert --from csv --to table', rows])).to.eql([
      lines('name        n', '---------  --', '東京        1', '👩‍💻e\u0301        20', '\\x1b[0m\\n'),
    ]);
  });
});
