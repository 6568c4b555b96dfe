import { writeFileSync } from 'node:fs';
import { MapReduceBuilder } from '../../dist/index.js';
import { threads } from '../harness/threads.js';
import { liveObjects } from '../inputs/live-objects.js';

const [records, output] = process.argv.slice(2);

let job = new MapReduceBuilder()
  .input(liveObjects(Number(records)))
  .map(function* (record) {
    yield [record.category, record.value];
  })
  .reduce((_category, values) => {
    let sum = 0;
    let count = 0;
    for (const value of values) {
      sum += value;
      count++;
    }
    return { sum, count, mean: sum / count };
  });
if (threads.workers) job = job.concurrent(threads.workers);

let text = '';
for await (const pair of job.execute()) text += `${JSON.stringify(pair)}\n`;
writeFileSync(output, text);
