import { writeFileSync } from 'node:fs';
import { liveObjects } from '../inputs/live-objects.js';

const [records, output] = process.argv.slice(2);
const MINUTE = 60_000;

const minutes = new Map();
for (const { category, value, timestamp } of liveObjects(Number(records))) {
  const start = timestamp - (timestamp % MINUTE);
  const rows = minutes.get(start) ?? minutes.set(start, {}).get(start);
  rows[category] ??= { start: new Date(start), end: new Date(start + MINUTE), category, count: 0, sum: 0 };
  rows[category].count++;
  rows[category].sum += value;
}
const inOrder = (rows) => Object.values(rows).sort((a, b) => (a.category < b.category ? -1 : 1));
writeFileSync(
  output,
  [...minutes.values()]
    .flatMap(inOrder)
    .map((row) => `${JSON.stringify(row)}\n`)
    .join(''),
);
