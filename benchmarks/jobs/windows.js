// Usage: node benchmarks/jobs/windows.js RECORDS OUTPUT
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { agg, aggregate, writeJsonl } from '../../dist/index.js';
import { liveObjects } from '../inputs/live-objects.js';

const [records, output] = process.argv.slice(2);

await pipeline(
  Readable.from(liveObjects(Number(records))),
  aggregate(
    { count: agg.count(), sum: agg.sum('value') },
    { by: 'category', window: { time: 'timestamp', size: '1m' } },
  ),
  writeJsonl(output),
);
