// The start of a segment that merges a shuffle's runs.
import { compareBytes } from '../base/byte-ranges.js';
import { viewOf } from '../base/bytes.js';
import { BATCH_WINDOW } from '../base/thresholds.js';
import type { Batch } from '../batch/batch.js';
import type { MergedRows, Merger } from '../operators/common/merger.js';
import { endOf, keyEndOf } from '../shuffle/entry.js';
import { KernelMerge } from '../shuffle/kernel-merge.js';
import { openCursors } from '../shuffle/open-merge.js';
import type { MergeRange } from '../shuffle/run.js';
import type { Reporter } from '../task/reporter.js';
import { type Consumer } from '../task/task.js';
import type { EntryWindow } from '../wasm/kernels.js';
import { HEADER, STOPS } from '../wasm/layout.js';
import { BatchPipe } from './batch-pipe.js';

/** After a key that no kernel takes, the general way has about this many entries, which spreads the cost of changing. */
const GENERAL_ENTRIES = 32;

export async function pushMerged(range: MergeRange, merger: Merger, reporter: Reporter, next: Consumer): Promise<void> {
  // Only a large job's tasks have needs. Its first ranges are small, and would stay so if the general way made them slow.
  const cursors = openCursors(range, merger.comparison, reporter.attempt.task.needs !== undefined);
  try {
    if (merger.readInto && cursors.every((cursor) => cursor instanceof KernelMerge)) {
      await pushBatches(cursors, merger, reporter, next);
    }
    await merger.emit(cursors, reporter, next);
  } finally {
    for (const cursor of cursors) cursor.close();
  }
}

/** Goes on for as long as batches are of use. */
async function pushBatches(cursors: KernelMerge[], merger: Merger, reporter: Reporter, next: Consumer) {
  let merged!: MergedRows;
  const describe = (batch: Batch) => (merged = merger.readInto!(batch, next)).schema;
  function count(rows: number): void {
    reporter.out += rows;
    if (merged.countsKeys) reporter.in += rows;
  }
  const pipe = BatchPipe.open(describe, { next, place: reporter.attempt, count });
  if (!pipe) return;
  const { batch } = pipe;
  const giveOdd = (row: number) => {
    count(1);
    return next.push(pipe.rows.recordAt(row));
  };
  try {
    batch.useHeaders(reporter.attempt.headers);
    // Whole records are decoded no faster from a batch, but keys and results are.
    const isOfUse = () => pipe.prepare() && !(pipe.isRefused && merged.schema.kind === 'packed');
    while (isOfUse() && cursors.some((cursor) => cursor.peek(1).length > 0)) {
      const windows = cursors.map((cursor, side): EntryWindow => {
        const entries = cursor.peek(BATCH_WINDOW);
        const start = batch.loadWindow(entries, side);
        return [start, start + entries.length, Number(cursor.endsWithin(entries.length))];
      });
      batch.clear();
      const rows = merged.read(windows);
      const used = windows.map(([start], side) => batch.intAt(STOPS, side) - start);
      cursors.forEach((cursor, side) => cursor.skip(used[side]));
      await pipe.deliver(rows, -1, giveOdd);
      if (used.every((length) => length === 0)) await emitFew(cursors, merger, reporter, next);
      const wait = reporter.attempt.channel.ready();
      if (wait) await wait;
    }
  } finally {
    pipe.close();
  }
}

/** Gives the general way the next few keys, each whole. */
async function emitFew(cursors: KernelMerge[], merger: Merger, reporter: Reporter, next: Consumer): Promise<void> {
  const [last] = cursors.flatMap((cursor) => keyAhead(cursor) ?? []).sort((a, b) => a.compare(b));
  const view = viewOf(last);
  const bounded = cursors.map((cursor) => ({
    next() {
      const entry = cursor.next();
      if (!entry || compareBytes(entry.view, entry.keyStart, entry.keyEnd, view, 0, last.length) <= 0) return entry;
      return void cursor.stepBack();
    },
  }));
  await merger.emit(bounded, reporter, next);
  // A join stops reading one side when the other ends.
  for (const cursor of bounded) while (cursor.next());
}

function keyAhead(cursor: KernelMerge): Buffer | undefined {
  const entries = cursor.peek(BATCH_WINDOW);
  if (entries.length === 0) return undefined;
  // The first entry is whole in the cursor's own bytes, however long it is.
  const { bytes, view, valueEnd: first } = cursor;
  let at = first;
  for (let count = 1; count < GENERAL_ENTRIES && endOf(view, at) < first + entries.length; count++)
    at = endOf(view, at);
  return Buffer.from(bytes.subarray(at + HEADER, keyEndOf(view, at)));
}
