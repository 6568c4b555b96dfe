// Ten million records through each kind of window. Memory must be no higher near the end than after the warm-up. Run with
// --expose-gc; the exit status is the verdict.
import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { agg, aggregate, drain } from '../../build/streams/index.js';

const RECORDS = 10_000_000;
const MB = 1024 * 1024;
/** Buffers come and go with each pass. A leak of two bytes a record is over it. */
const SLACK = 12 * MB;

for (const shape of [{ size: '1m', every: '30s' }, { gap: '1s' }]) {
  const levels = [];
  function* hits() {
    for (let at = 0; at < RECORDS; at++) {
      if (at % 500_000 === 0) levels.push((globalThis.gc(), process.memoryUsage()));
      // One visitor never leaves, and the others never come back.
      yield { time: at - (at % 7) * 10, visitor: at % 10 === 0 ? 'bot' : `v${(at >> 8) + (at % 4)}`, ms: at % 100 };
    }
  }
  let counted = 0;
  const window = { time: 'time', lateness: 100, ...shape };
  const stage = aggregate({ hits: agg.count(), last: agg.last('ms') }, { by: 'visitor', window });
  await pipeline(
    Readable.from(hits()),
    stage,
    drain(({ hits }) => (counted += hits)),
  );
  const peak = (some) => Math.max(...some.map(({ heapUsed, external }) => heapUsed + external));
  const [early, late] = [peak(levels.slice(1, 6)), peak(levels.slice(-5))];
  console.log(shape, { earlyMB: Math.round(early / MB), lateMB: Math.round(late / MB) });
  assert.equal(counted, RECORDS * (shape.every ? 2 : 1));
  assert.equal(stage.stats.spilledBytes, 0);
  assert.ok(late <= early + SLACK, 'Memory has risen');
}
