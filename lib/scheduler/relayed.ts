// Cuts the entries of sources that are each in order into ranges of a merge, as they come.
import { now } from '../base/clock.js';
import { RELAY_BYTES } from '../base/thresholds.js';
import type { Assignment, Input, Limits, PlacedChunk } from './assignments.js';
import { before } from './condition.js';
import { precedes, RelaySource } from './relay-source.js';
import { TaskSizer } from './task-sizer.js';

const FIRST_RANGE_BYTES = 64;
/** A kernel can hold a block of each source of a range this large. */
const LARGEST_RANGE = 3 * 1024 * 1024;
/** A task costs as much as thousands of entries. So a range waits this long to fill, once it has more than a trickle. */
const LINGER_MS = 50;
const TRICKLE_BYTES = RELAY_BYTES / 4;

/** Resolves once every source has begun to give entries, or has ended. */
export async function fromRelayed(
  chunks: AsyncIterator<PlacedChunk>[],
  stage: string,
  { creditBytes }: Limits,
): Promise<Input> {
  let sources = await withEntries(chunks.map((own, at) => new RelaySource(at, own, stage)));
  const sizer = new TaskSizer(FIRST_RANGE_BYTES, Math.min(LARGEST_RANGE, creditBytes), creditBytes);
  async function* assignments(): AsyncGenerator<Assignment> {
    for (; sources.length > 0; sources = await withEntries(sources)) {
      const share = sizer.size / sources.length;
      await linger(sources, share);
      // No entry that is still to come can belong before the least mark.
      const marks = sources.map((source) => source.markAhead(share));
      const least = marks.reduce((best, mark) => (precedes(mark, best) ? mark : best));
      const parts = sources
        .map((source) => ({ shared: source.sharedWith(least), blocks: source.takeUpTo(least) }))
        .filter(({ blocks }) => blocks.length > 0);
      const sharedPrefix = parts.reduce((most, { shared }) => Math.min(most, shared), Infinity);
      const size = parts.flatMap(({ blocks }) => blocks).reduce((sum, { length }) => sum + length, 0);
      const extents = parts.map(({ blocks }) => ({ blocks, checkFrom: Infinity }));
      yield { input: { kind: 'merge', sides: [extents], sharedPrefix }, size, sizer, weight: size, progressBytes: 0 };
    }
  }
  return { assignments: assignments() };
}

/** Those that have not ended, each with some entries. */
async function withEntries(sources: RelaySource[]): Promise<RelaySource[]> {
  await Promise.all(sources.filter(({ size, hasEnded }) => size === 0 && !hasEnded).map((each) => each.fill()));
  return sources.filter(({ size }) => size > 0);
}

/** A source's failure is left for when all that it gave before has gone. */
async function linger(sources: RelaySource[], share: number): Promise<void> {
  const short = sources.filter(({ size, hasEnded }) => size < share && !hasEnded);
  if (short.length === 0 || sources.every(({ size }) => size < TRICKLE_BYTES)) return;
  const deadline = now() + LINGER_MS;
  const filling = short.map(async (source) => {
    while (source.size < share && !source.hasEnded && now() < deadline) await source.fill();
  });
  await before(deadline, Promise.allSettled(filling));
}
