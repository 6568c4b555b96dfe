// Scores products that are bought together. The input is pairs already, so there is no mapper.
import { MapReduceBuilder } from 'spillway';

const baskets = [
  ['bread', 'butter'],
  ['bread', 'butter', 'jam'],
  ['bread', 'tea'],
  ['milk', 'tea'],
  ['milk', 'tea'],
];

const basketsWith = new Map();
for (const product of baskets.flat()) basketsWith.set(product, (basketsWith.get(product) ?? 0) + 1);

function* boughtTogether() {
  for (const basket of baskets) {
    for (const a of basket) for (const b of basket) if (a < b) yield [[a, b], 1];
  }
}

const scores = new MapReduceBuilder()
  .input(boughtTogether())
  .context({ basketsWith, least: 0.4 })
  // A reducer that is a generator may give no result for a key.
  .reduce(function* ([a, b], sightings, { basketsWith, least }) {
    let both = 0;
    for (const count of sightings) both += count;
    const jaccard = both / (basketsWith.get(a) + basketsWith.get(b) - both);
    if (jaccard >= least) yield jaccard;
  })
  .execute();

for await (const [[a, b], score] of scores) console.log(`${a} + ${b}: ${score.toFixed(2)}`);
