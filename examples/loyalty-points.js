// Awards points from lookup tables. A function on a worker cannot see this file's variables, so they go in the context.
import { MapReduceBuilder } from 'spillway';

const tierOfCard = new Map([
  ['card-17', 'gold'],
  ['card-23', 'silver'],
]);
const pointsPerEuro = { gold: 5, silver: 2, basic: 1 };
const purchases = [
  { card: 'card-17', euros: 40 },
  { card: 'card-23', euros: 75 },
  { card: 'card-42', euros: 12 },
  { card: 'card-17', euros: 9 },
];

const balances = new MapReduceBuilder()
  .input(purchases)
  .context({ tierOfCard, pointsPerEuro })
  .map(function* ({ card, euros }, tables) {
    yield [card, euros * tables.pointsPerEuro[tables.tierOfCard.get(card) ?? 'basic']];
  })
  .reduce((card, awards, tables) => {
    let points = 0;
    for (const award of awards) points += award;
    return { tier: tables.tierOfCard.get(card) ?? 'basic', points };
  })
  .concurrent(2)
  .execute();

for await (const [card, { tier, points }] of balances) console.log(`${card} (${tier}): ${points} points`);
