// Lists the pages that hold each word. A key's values keep their input order, so each list is sorted already.
import { agg, MapReduceBuilder } from 'spillway';

const pages = [
  { id: 1, text: 'Rain fills the lake' },
  { id: 2, text: 'The dam holds the lake' },
  { id: 3, text: 'Rain, rain' },
];

const index = new MapReduceBuilder()
  .input(pages)
  .map(function* ({ id, text }) {
    for (const word of new Set(text.toLowerCase().match(/\p{L}+/gu))) yield [word, id];
  })
  .reduce(agg.collect())
  .execute();

for await (const [word, ids] of index) console.log(`${word}: ${ids.join(' ')}`);
