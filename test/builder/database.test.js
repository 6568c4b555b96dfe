import { expect } from 'chai';
import { MapReduceBuilder } from 'spillway';
import { rejectionOf, resultsOf, sum } from './support.js';

const ROWS = 30_000;

describe('the builder on a PostgreSQL cursor', () => {
  let db;
  let fetched;

  before(async () => {
    const { PGlite } = await import('@electric-sql/pglite');
    db = await PGlite.create();
    await db.exec(`CREATE TABLE sales AS SELECT n AS id, 'shop ' || n % 7 AS shop, n % 101 AS amount
                   FROM generate_series(1, ${ROWS}) AS n`);
  });
  after(() => db?.close());

  async function* sales() {
    fetched = 0;
    await db.exec('BEGIN; DECLARE all_sales CURSOR FOR SELECT * FROM sales ORDER BY id');
    try {
      for (let rows; ({ rows } = await db.query('FETCH 500 FROM all_sales')).rows.length > 0; yield* rows) {
        fetched += rows.length;
      }
    } finally {
      await db.exec('COMMIT');
    }
  }

  it('gives what GROUP BY gives', async () => {
    const builder = new MapReduceBuilder()
      .input(sales())
      .map(({ shop, amount }) => [[shop, amount]])
      .reduce(sum);
    const results = await resultsOf(builder.concurrent(2));
    const query = 'SELECT shop, sum(amount)::int FROM sales GROUP BY shop ORDER BY shop';
    expect(results).to.eql((await db.query(query, [], { rowMode: 'array' })).rows);
  });

  it('stops fetching and closes the cursor when the job fails', async () => {
    const cursor = sales();
    const mapper = ({ id }) => {
      if (id === 10) throw new Error('bad row');
    };
    const error = await rejectionOf(resultsOf(new MapReduceBuilder().input(cursor).map(mapper).reduce(sum)));
    expect(error.message).to.equal('bad row');
    expect(await cursor.next()).to.include({ done: true });
    expect(fetched).to.be.below(ROWS);
    expect((await db.query("SELECT FROM pg_cursors WHERE name = 'all_sales'")).rows).to.eql([]);
  });
});
