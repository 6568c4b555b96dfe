// The shuffle between tasks. A task sends its entries as one sorted series of blocks. Spark moves whole blocks, each to
// every range that it touches, and the task of a range merges what it gets and passes over the rest.
import {
  BLOCK_HEADER,
  type Bound,
  ByteWriter,
  endOf,
  free,
  type Grant,
  HEADER,
  keyEndOf,
  lengthOf,
  MergeCursor,
  type MergeRange,
  RangeSplitter,
  type Run,
  RunCursor,
  RunStore,
  SEQUENCE,
  sharedLength,
  type StoreOptions,
  viewOf,
} from '../lib/api/engine.js';
import type { Channel } from './frames.js';
import { type PhaseOrder, Tag, type WireBound } from './protocol.js';

/** A block at the edge of two ranges is sent to both, so this many to a range keeps the waste to an eighth. */
const BLOCKS_PER_RANGE = 8;
const SMALLEST_BLOCK = 256;
const LARGEST_BLOCK = 64 * 1024;
/** What a block's objects take on the heap. */
const BYTES_PER_BLOCK = 512;
const MOST_UNMERGED_BYTES = 32 * 1024 * 1024;

// The header of a block that arrives.
const NUMBER = 0;
const SIDE = 4;
const SENDER_GOES_ON = 5;

function allOf(sides: Run[][]): MergeRange {
  return new RangeSplitter(sides, 'nowhere').next(Infinity)!.range;
}

/** Sends the first `limit` entries. A frame has the lengths of its first and last key, those keys, and the entries. */
export function sendBlocks(channel: Channel, runs: Run[], ranges: number, limit = Infinity): void {
  const total = runs.reduce((sum, run) => sum + lengthOf(run), 0);
  const blockBytes = Math.min(LARGEST_BLOCK, Math.max(SMALLEST_BLOCK, total / ranges / BLOCKS_PER_RANGE));
  const { sides, sharedPrefix } = allOf([runs]);
  const merged = new MergeCursor(
    sides[0].map((extent) => new RunCursor(extent)),
    sharedPrefix,
  );
  const block = new ByteWriter(2 * LARGEST_BLOCK);
  let lastEntry = 0;
  const send = () => {
    const keys = [0, lastEntry].map((at) => block.bytes.subarray(at + HEADER, keyEndOf(block.view, at)));
    const lengths = Buffer.alloc(8);
    keys.forEach((key, at) => lengths.writeUInt32LE(key.length, at * 4));
    channel.write(Tag.block, Buffer.concat([lengths, ...keys]), block.bytes.subarray(0, block.length));
    block.length = 0;
  };
  for (let count = 0, entry; count < limit && (entry = merged.next()); count++) {
    lastEntry = block.length;
    block.append(entry, entry.keyStart - HEADER, entry.valueEnd);
    if (block.length >= blockBytes) send();
  }
  if (block.length > 0) send();
  merged.close();
}

/**
 * Blocks as they arrive, in any order. They are numbered through all senders, in input order. That number becomes the
 * sequence of a block's entries, which puts the values of a key in input order whichever block came first.
 */
class Arrivals {
  private readonly grant: Grant;
  private size = 0;
  /** Blocks that followed each other at their sender are sorted already. */
  private series: Buffer[][] = [];
  private lastNumber = NaN;
  private sharedPrefix = Infinity;

  constructor(
    private readonly store: RunStore,
    private readonly lower: Bound | undefined,
    private readonly upper: Bound | undefined,
  ) {
    this.grant = store.grantToCombiner(MOST_UNMERGED_BYTES);
  }

  add(block: Buffer): void {
    const view = viewOf(block);
    const number = view.getUint32(NUMBER, true);
    let lastEntry = BLOCK_HEADER;
    for (let at = BLOCK_HEADER; at < block.length; at = endOf(view, at)) {
      view.setUint32(at + SEQUENCE, number, true);
      lastEntry = at;
    }
    if (block[SENDER_GOES_ON] && number === this.lastNumber + 1) this.series[this.series.length - 1].push(block);
    else this.series.push([block]);
    this.lastNumber = number;
    this.size += block.length + BYTES_PER_BLOCK;

    const first = viewOf(this.series[0][0]);
    for (const at of [BLOCK_HEADER, lastEntry]) {
      const most = Math.min(this.sharedPrefix, keyEndOf(view, at) - at - HEADER);
      this.sharedPrefix = sharedLength(first, BLOCK_HEADER + HEADER, view, at + HEADER, most);
    }
    if (!this.grant.covers(this.size)) this.merge();
  }

  finish(): Run[] {
    if (this.size > 0) this.merge();
    this.grant.release();
    return this.store.finish();
  }

  private merge(): void {
    const { lower, upper } = this;
    const cursors = this.series.map(
      (blocks) => new RunCursor({ blocks, checkFrom: upper ? blocks.length - 1 : Infinity }, lower, upper),
    );
    const merged = new MergeCursor(cursors, this.sharedPrefix);
    this.store.addSorted(this.size, (writer) => {
      for (let entry; (entry = merged.next());) writer.copy(entry, entry.keyStart - HEADER, entry.valueEnd);
    });
    for (const blocks of this.series.splice(0)) blocks.forEach(free);
    this.size = 0;
    this.lastNumber = NaN;
    this.sharedPrefix = Infinity;
  }
}

function boundOf(bound: WireBound | null | undefined): Bound | undefined {
  return bound ? { key: Buffer.from(bound[0], 'hex'), sequence: bound[1] } : undefined;
}

/** Takes all of a task's blocks into runs, which spill as those of a local shuffle do. */
export function receiveBlocks(
  channel: Channel,
  order: PhaseOrder,
  sideCount: number,
  options: StoreOptions,
): MergeRange {
  const [lower, upper] = [order.lower, order.upper].map(boundOf);
  const sides = Array.from(
    { length: sideCount },
    () => new Arrivals(new RunStore({ ...options, sharers: sideCount }), lower, upper),
  );
  for (const block of channel.payloads()) sides[block[SIDE]].add(block);
  return allOf(sides.map((arrivals) => arrivals.finish()));
}
