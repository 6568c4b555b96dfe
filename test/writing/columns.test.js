import { Readable, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { agg, aggregate, filter, map, parseCsv, parseJsonl, partition, sort, toCsv, toJsonl } from 'spillway';
import { gap, run } from '../stages/support.js';

const textOf = async (text, ...streams) => Buffer.concat(await run(Readable.from([text]), ...streams)).toString();
const copying = () => new Transform({ objectMode: true, transform: (row, _, done) => done(null, { ...row }) });
const none = (options) => filter(() => false, options);

describe('columns that are named like numbers', () => {
  const table = 'name,2016,2015,note,7\na,12,42,x,1\nb,13,43,y,2\n';

  it('keep their order, whatever stands between the reader and the writer', async () => {
    const ways = [
      [parseCsv()],
      [parseCsv({ workers: 2 }), sort({ by: 'name' })],
      [parseCsv({ fuse: false }), sort({ by: 'name', workers: 2, fuse: false })],
      [parseCsv(), map((row) => ({ ...row }), { workers: 2 })],
      [parseCsv(), copying()],
    ];
    for (const way of ways) expect(await textOf(table, ...way, toCsv())).to.equal(table);
    const rows = await run(Readable.from([table]), parseCsv());
    expect(Buffer.concat(await run(rows, toCsv({ workers: 2 }))).toString()).to.equal(table);
  });

  it('follow the column before them when others come and go', async () => {
    const reshape = map(({ note, ...row }) => ({ first: note, ...row }));
    expect(await textOf(table, parseCsv(), reshape, toCsv())).to.match(/^first,name,2016,2015,7\nx,a,12,42,1\n/);
  });

  it('keep their order to and from JSON, and in an aggregate', async () => {
    const line = '{"name":"a","2016":"12","2015":"42"}\n';
    const csv = 'name,2016,2015\na,12,42\n';
    expect(await textOf(csv, parseCsv(), toJsonl())).to.equal(line);
    expect(await textOf(line, parseJsonl(), sort({ by: 'name', workers: 2 }), toCsv())).to.equal(csv);
    const totals = aggregate({ n: agg.count() }, { by: ['name', '2016'] });
    expect(await textOf(csv, parseCsv(), totals, toCsv())).to.equal('name,2016,n\na,12,1\n');
  });
});

describe('CSV output without rows', () => {
  it('has the header if the columns are known', async () => {
    const table = 'b,2\n1,2\n';
    for (const way of [[none()], [none({ workers: 2 }), sort({ by: 'b' })], [none({ fuse: false })], [none(), gap()]]) {
      expect(await textOf(table, parseCsv(), ...way, toCsv())).to.equal('b,2\n');
    }
    expect(await textOf('b,a\n', parseCsv(), toCsv({ delimiter: ';' }))).to.equal('b;a\n');
    expect(await textOf('', parseCsv({ columns: ['x', 'y'] }), toCsv())).to.equal('x,y\n');
    expect(await textOf('', parseJsonl(), aggregate({ n: agg.count() }, { by: 'k' }), toCsv())).to.equal('k,n\n');
  });

  it("has it in partition's empty branches", async () => {
    const texts = ['', ''];
    const into = (index) => new Writable({ write: (chunk, _, done) => done(void (texts[index] += chunk)) });
    const branches = partition({ count: 2, by: 'a', partitioner: () => 1, to: (index) => [toCsv(), into(index)] });
    await pipeline(Readable.from('a,b\n1,2\n'), parseCsv(), branches);
    expect(texts).to.deep.equal(['a,b\n', 'a,b\n1,2\n']);
  });

  it('is empty if other code may have made other columns, or no header is wanted', async () => {
    expect(
      await textOf(
        'a\n',
        parseCsv(),
        map(({ a }) => ({ b: a })),
        toCsv(),
      ),
    ).to.equal('');
    expect(await textOf('a\n', parseCsv(), copying(), toCsv())).to.equal('');
    expect(await textOf('a\n', parseCsv(), toCsv({ header: false }))).to.equal('');
    expect(await textOf('a\n', parseCsv({ header: false }), none(), toCsv())).to.equal('');
  });
});
