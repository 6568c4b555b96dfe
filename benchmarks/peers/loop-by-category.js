import { liveObjects } from '../inputs/live-objects.js';
import { writePairs } from './write-pairs.js';

const [records, output] = process.argv.slice(2);

const totals = new Map();
for (const { category, value } of liveObjects(Number(records))) {
  const { sum, count } = totals.get(category) ?? { sum: 0, count: 0 };
  totals.set(category, { sum: sum + value, count: count + 1, mean: (sum + value) / (count + 1) });
}
writePairs(output, totals);
