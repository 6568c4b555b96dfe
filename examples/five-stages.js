// Pipes the five classic stages one by one. They fuse into a single shuffle, as explain() shows.
import { pipeline } from 'node:stream/promises';
import { agg, drain, group, map, partition, readCsv, reduce, sort } from 'spillway';

const totals = reduce(agg.sum());

await pipeline(
  readCsv(new URL('data/sales.csv', import.meta.url), { types: { cents: 'number' } }),
  map((sale) => [sale.region, sale.cents]),
  partition({ count: 4 }),
  sort(),
  group(),
  totals,
  drain(([region, cents]) => console.log(`${region}: ${(cents / 100).toFixed(2)}`)),
);

console.error(totals.explain());
