// Usage: node benchmarks/jobs/owners.js closure|context INPUT OUTPUT
import { pipeline } from 'node:stream/promises';
import { agg, aggregate, filter, readJsonl, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [way, input, output] = process.argv.slice(2);

const SLOW_MS = 1000;
const owners = new Map(Array.from({ length: 10_000 }, (_, user) => [`user-${user}`, `team-${user % 40}`]));
const totals = { count: agg.count(), most: agg.max('ms') };

const ways = {
  closure: () => [
    filter((hit) => hit.ms > SLOW_MS),
    aggregate(totals, { by: (hit) => owners.get(hit.user) ?? 'none' }),
  ],
  context: () => [
    filter((hit, slowMs) => hit.ms > slowMs, { context: SLOW_MS }),
    aggregate(totals, { by: (hit, teams) => teams.get(hit.user) ?? 'none', context: owners }),
  ],
};

await pipeline(readJsonl(input, threads), ...ways[way](), writeJsonl(output));
