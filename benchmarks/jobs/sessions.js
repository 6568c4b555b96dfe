// Usage: node benchmarks/jobs/sessions.js INPUT OUTPUT
import { pipeline } from 'node:stream/promises';
import { parseISO } from 'date-fns/parseISO';
import { map, readJsonl, reduce, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';
import { Hit, sessionsOf } from './session-rules.js';

const [input, output] = process.argv.slice(2);

await pipeline(
  readJsonl(input),
  map(
    (record) => {
      const hit = Hit.parse(record);
      return [hit.user, { at: parseISO(hit.time).getTime(), failed: hit.request.status >= 500 }];
    },
    { workers: true, ...threads },
  ),
  reduce((user, visits) => sessionsOf(user, visits)),
  map(([, session]) => session),
  writeJsonl(output),
);
