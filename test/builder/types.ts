// Compiled, never run. Each `same` fails to compile unless the two types are identical, so `any` does not pass.
import type { Readable } from 'node:stream';
import { agg, type Emitter, fromModule, MapReduce, MapReduceBuilder, mapReduce, readLines } from 'spillway';

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<Expected>(): <Actual>(
  actual: Actual,
  ...proof: Equal<Actual, Expected> extends true ? [] : [never]
) => void;

interface Sale {
  shop: string;
  cents: number;
}
declare const sales: Sale[];

const totals = new MapReduceBuilder()
  .input(sales)
  .context({ rate: 2 })
  .concurrent(2)
  .map(function* (sale, context) {
    same<Sale>()(sale);
    same<{ rate: number }>()(context);
    yield [sale.shop, sale.cents];
  })
  .partitionBy((shop, count, context) => {
    same<string>()(shop);
    return (shop.length * context.rate) % count;
  })
  .reduce((shop, amounts, context) => {
    same<string>()(shop);
    same<Iterable<number>>()(amounts);
    return { total: [...amounts].length * context.rate };
  })
  .execute();
for await (const result of totals) same<[string, { total: number }]>()(result);
same<number>()(totals.stats.recordsIn);
same<string>()(totals.explain());

// Every kind of input gives its values.
declare const pages: AsyncGenerator<Sale>;
declare const untyped: Readable;
new MapReduceBuilder().input(new Map<number, Sale>()).map((sale) => void same<Sale>()(sale));
new MapReduceBuilder().input({ first: sales[0] }).map((sale) => void same<Sale>()(sale));
new MapReduceBuilder().input(pages).map((sale) => void same<Sale>()(sale));
new MapReduceBuilder().input(readLines('a.txt')).map((line) => void same<string>()(line));
new MapReduceBuilder().input(totals).map((pair) => void same<[string, { total: number }]>()(pair));
new MapReduceBuilder().input(untyped).map((sale: Sale) => [[sale.shop, 1]]);

// Every kind of mapper and reducer gives its results.
const byShop = new MapReduceBuilder().input(sales).map(async (sale) => [[sale.shop, sale]]);
same<[string, number][]>()(await byShop.reduce(agg.count()).execute().toArray());
same<[string, Sale[]][]>()(await byShop.reduce(agg.collect()).execute().toArray());
same<[string, Sale][]>()(
  await byShop
    .reduce(async (_shop, [first]) => first)
    .execute()
    .toArray(),
);
const eachAmount = byShop.reduce(function* (_shop, shopSales) {
  for (const { cents } of shopSales) yield cents;
});
same<[string, number][]>()(await eachAmount.execute().toArray());
const fromFile = new MapReduceBuilder().input(sales).map(fromModule<(sale: Sale) => [Date, number][]>('./job.js'));
same<[Date, number][]>()(await fromFile.reduce(agg.count()).execute().toArray());

// Without a mapper, the input's pairs reach the reducer.
declare const pairs: [number, string][];
const joined = new MapReduceBuilder().input(pairs).reduce((_id, names) => [...names].join());
same<[number, string][]>()(await joined.execute().toArray());

// A function that comes before what would type it declares its own parameters.
const lengths = new MapReduceBuilder()
  .map((line: string, gap: RegExp) => [[line.split(gap).length, line]])
  .context(/ /);
same<[number, number][]>()(await readLines('a.txt').pipe(lengths.reduce(agg.count()).stream()).toArray());
const reducerFirst = new MapReduceBuilder().reduce((_shop: string, amounts: Iterable<number>) => Math.max(...amounts));
const largest = reducerFirst.input(sales).map((sale) => [[sale.shop, sale.cents]]);
same<[string, number][]>()(await largest.execute().toArray());

// @ts-expect-error One bare pair is not an array of pairs.
new MapReduceBuilder().input(sales).map((sale) => [sale.shop, sale.cents]);
// @ts-expect-error The input is sales.
new MapReduceBuilder().input(sales).map((line: string) => [[line, 1]]);
// @ts-expect-error The values are sales.
byShop.reduce((_shop, amounts: Iterable<number>) => [...amounts]);
// @ts-expect-error Text is not a collection of records.
new MapReduceBuilder().input('text');

// The emitter style takes the types of its buckets and results from `mr`.
const perShop = new MapReduce(
  sales,
  (sale, index, mr: Emitter<number, string, number>) => {
    same<Sale>()(sale);
    same<number>()(index);
    mr.emitIntermediate(sale.cents, sale.shop);
  },
  (amounts, shop, mr) => {
    same<number[]>()(amounts);
    same<string>()(shop);
    // @ts-expect-error The results are numbers.
    mr.emit(shop);
  },
);
same<[unknown, number][]>()([...perShop]);
new MapReduce(perShop, (total) => same<number>()(total));
new MapReduce(new Map<Date, Sale>(), (_sale, day) => same<Date>()(day));
new MapReduce({ first: sales[0] }, (sale, name) => [same<Sale>()(sale), same<string>()(name)]);

const stage = mapReduce(
  (sale: Sale, _index, mr: Emitter<number, string, number>) => mr.emitIntermediate(sale.cents, sale.shop),
  (amounts, shop, mr) => mr.emit(Math.max(...amounts), shop.trim()),
);
same<[unknown, number][]>()(await stage.toArray());
mapReduce((_sale: Sale, index) => same<number>()(index), { workers: 2 });
mapReduce((cents: number, shop: string, mr) => mr.emit(cents, shop), { pairs: true });
