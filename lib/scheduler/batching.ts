// The arrays of `batch`. They are made on the calling thread, between two segments, so that where tasks are cut never shows.
import { now } from '../base/clock.js';
import type { Batching } from '../plan/steps.js';
import type { LiveRecords, PackedRecords } from '../task/task.js';
import { type PlacedChunk, recordsOf } from './assignments.js';
import { before } from './condition.js';

class Batcher {
  deadline = Infinity;
  private open: unknown[] = [];
  private openWeight = 0;
  private closed: LiveRecords = { kind: 'records', records: [], weight: 0 };

  constructor(private readonly batching: Batching) {}

  add(chunk: LiveRecords | PackedRecords): void {
    const { size, wait = Infinity } = this.batching;
    const records = recordsOf(chunk);
    const weight = chunk.weight / records.length;
    const deadline = now() + wait;
    for (const record of records) {
      if (this.open.length === 0) this.deadline = deadline;
      this.openWeight += weight;
      if (this.open.push(record) === size) this.close();
    }
  }

  close(): void {
    if (this.open.length > 0) this.closed.records.push(this.open);
    this.closed.weight += Math.ceil(this.openWeight);
    this.open = [];
    this.openWeight = 0;
    this.deadline = Infinity;
  }

  *takeClosed(): Generator<LiveRecords> {
    const { closed } = this;
    if (closed.records.length === 0) return;
    this.closed = { kind: 'records', records: [], weight: 0 };
    yield closed;
  }
}

export async function* inBatches(chunks: AsyncIterable<PlacedChunk>, batching: Batching): AsyncGenerator<LiveRecords> {
  const batcher = new Batcher(batching);
  const iterator = chunks[Symbol.asyncIterator]();
  let coming: Promise<IteratorResult<PlacedChunk>> | undefined;
  for (;;) {
    const next: IteratorResult<PlacedChunk> | undefined = await before(batcher.deadline, (coming ??= iterator.next()));
    if (next) coming = undefined;
    if (next && !next.done) batcher.add(next.value as LiveRecords | PackedRecords);
    if (!next || next.done || now() >= batcher.deadline) batcher.close();
    yield* batcher.takeClosed();
    if (next?.done) return;
  }
}
