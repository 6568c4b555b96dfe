import { expect } from 'chai';
import { agg, aggregate, filter, group, join, readCsv, reduce, sort } from 'spillway';
import { failureOf, gap, run, temporaryFiles } from './support.js';

describe("a field named in another letter case than a CSV file's header", () => {
  const file = temporaryFiles();
  const sales = () => readCsv(file('sales.csv', 'Product,AMOUNT\ntea,2\njam,5\ntea,3\n'));

  for (const workers of [0, 2]) {
    it(`is found by each stage, with workers: ${workers}`, async () => {
      const totals = aggregate({ total: agg.sum('amount') }, { by: 'product', workers });
      expect(
        await run(
          sales(),
          filter(() => true),
          totals,
        ),
      ).to.eql([
        { product: 'jam', total: 5 },
        { product: 'tea', total: 5 },
      ]);
      expect(await run(sales(), group({ by: 'product', workers }), reduce(agg.max('amount')))).to.eql([
        ['jam', 5],
        ['tea', 3],
      ]);
      expect(await run(sales(), sort({ by: 'amount', order: 'desc', limit: 1, workers }))).to.eql([
        { Product: 'jam', AMOUNT: '5' },
      ]);
      const shelves = readCsv(file('shelves.csv', 'PRODUCT,shelf\njam,a\n'));
      expect(await run(sales(), join(shelves, { on: 'product', workers }))).to.eql([
        { key: 'jam', left: { Product: 'jam', AMOUNT: '5' }, right: { PRODUCT: 'jam', shelf: 'a' } },
      ]);
    });
  }

  it('never wins over the exact name, and is not guessed among several', async () => {
    const both = () => readCsv(file('both.csv', 'id,ID\n2,1\n1,2\n'));
    expect((await run(both(), sort({ by: 'ID' }))).map(({ ID }) => ID)).to.eql(['1', '2']);
    expect(await failureOf(both(), sort({ by: 'Id' }))).to.have.property('code', 'SPILLWAY_UNKNOWN_FIELD');
  });

  it('is an error that gives the spelling once the rows have left the job', async () => {
    expect((await failureOf(sales(), gap(), sort({ by: 'product' }))).message).to.include("Did you mean 'Product'?");
  });
});
