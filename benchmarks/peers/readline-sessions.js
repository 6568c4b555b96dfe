import { createReadStream, createWriteStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { parseISO } from 'date-fns/parseISO';
import { Hit, sessionsOf } from '../jobs/session-rules.js';

const [input, output] = process.argv.slice(2);

const visitsByUser = new Map();
for await (const line of createInterface({ input: createReadStream(input), crlfDelay: Infinity })) {
  const hit = Hit.parse(JSON.parse(line));
  if (!visitsByUser.has(hit.user)) visitsByUser.set(hit.user, []);
  visitsByUser.get(hit.user).push({ at: parseISO(hit.time).getTime(), failed: hit.request.status >= 500 });
}

function* blocks() {
  let block = '';
  for (const user of [...visitsByUser.keys()].sort()) {
    for (const session of sessionsOf(user, visitsByUser.get(user))) block += `${JSON.stringify(session)}\n`;
    if (block.length < 65_536) continue;
    yield block;
    block = '';
  }
  yield block;
}
await pipeline(blocks(), createWriteStream(output));
