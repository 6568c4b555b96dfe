// Totals a CSV file of sales by product, with the builder and a reducer function.
import { MapReduceBuilder, readCsv } from 'spillway';

const totals = new MapReduceBuilder()
  .input(readCsv(new URL('data/sales.csv', import.meta.url), { types: { cents: 'number' } }))
  .map((sale) => [[sale.product, sale.cents]])
  .reduce((_product, amounts) => {
    let total = 0;
    let sales = 0;
    for (const cents of amounts) {
      total += cents;
      sales++;
    }
    return { total, sales, mean: total / sales };
  })
  .execute();

const money = (cents) => (cents / 100).toFixed(2);
for await (const [product, { total, sales, mean }] of totals) {
  console.log(`${product}: ${money(total)} from ${sales}, mean ${money(mean)}`);
}
