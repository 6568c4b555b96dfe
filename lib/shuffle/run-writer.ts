import { sharedLength } from '../base/byte-ranges.js';
import { allocate, type ByteSource, ByteWriter } from '../base/bytes.js';
import { HEADER, SEQUENCE } from '../wasm/layout.js';
import { closeEntry, endOf, keyEndOf, openEntry } from './entry.js';
import { BLOCK_HEADER, checksum, type Run } from './run.js';
import type { SpillFile } from './spill-file.js';

/** Keeps the index of a run small, however long its keys. */
const LONGEST_MARK = 256;
/**
 * A run on disk has at most this many marks for each block that one of them stands for. So both its index and what
 * neighbouring ranges of the last merge read twice grow only as the square root of its length.
 */
const MARKS_ON_DISK = 2048;

export interface BlockLimits {
  bytes: number;
  records: number;
}

/** Takes entries in order, and makes a run of them: in `file`, or without one in memory. */
export class RunWriter {
  /** Write one entry at the end of this, then call `added`. */
  readonly block: ByteWriter;
  private readonly blocks: Uint8Array[] = [];
  private marks = new ByteWriter();
  private readonly lastMark = new ByteWriter();
  private offsets: number[] = [];
  private position: number;
  private blocksPerMark = 1;
  private blockCount = 0;
  private largestBlock = 0;
  private records = 0;
  private lastEntry = 0;

  constructor(
    readonly limits: BlockLimits,
    private readonly file: SpillFile | undefined,
  ) {
    this.block = new ByteWriter();
    this.block.length = BLOCK_HEADER;
    this.position = file?.length ?? 0;
  }

  copy(source: ByteSource, start: number, end: number): void {
    const at = this.block.length;
    this.block.append(source, start, end);
    this.added(at);
  }

  added(start: number): void {
    this.lastEntry = start;
    if (++this.records >= this.limits.records || this.block.length >= this.limits.bytes) this.endBlock();
  }

  /** In place of single entries: a whole block, which starts with room for its header. */
  addBlock(source: ByteSource, start: number, end: number, lastEntry: number): void {
    const { file } = this;
    if (file && this.offsets.length === MARKS_ON_DISK * this.blocksPerMark) this.dropEveryOtherMark();
    if (this.blockCount++ % this.blocksPerMark === 0) {
      writeMark(this.marks, source, start + BLOCK_HEADER, this.markLength(source, start + BLOCK_HEADER));
      this.offsets.push(this.position);
    }
    this.lastMark.length = 0;
    writeMark(this.lastMark, source, lastEntry, LONGEST_MARK);

    const block = source.bytes.subarray(start, end);
    source.view.setUint32(start, block.length - BLOCK_HEADER, true);
    source.view.setUint32(start + 4, file ? checksum(block.subarray(BLOCK_HEADER), file.handle) : 0, true);
    if (file) {
      file.append(block, block.length);
    } else {
      const kept = allocate(block.length);
      kept.set(block);
      this.blocks.push(kept);
    }
    this.position += block.length;
    this.largestBlock = Math.max(this.largestBlock, block.length);
  }

  /** Returns nothing if no entry was written. */
  finish(): Run | undefined {
    this.endBlock();
    this.block.release();
    if (this.blockCount === 0) return undefined;
    this.marks.append(this.lastMark, 0, this.lastMark.length);
    this.offsets.push(this.position);
    const { file, blocks, offsets, largestBlock } = this;
    return { ...(file ? { file: file.handle } : { blocks }), marks: this.marks.take(0), offsets, largestBlock };
  }

  private endBlock(): void {
    const { block } = this;
    if (block.length > BLOCK_HEADER) this.addBlock(block, 0, block.length, this.lastEntry);
    block.length = BLOCK_HEADER;
    this.records = 0;
  }

  /** A block's mark needs only as much of its first key as sets it above the block before. */
  private markLength({ view }: ByteSource, entry: number): number {
    const { lastMark } = this;
    if (lastMark.length === 0) return LONGEST_MARK;
    const most = Math.min(lastMark.length - HEADER, keyEndOf(view, entry) - entry - HEADER);
    return Math.min(LONGEST_MARK, sharedLength(lastMark.view, HEADER, view, entry + HEADER, most) + 1);
  }

  private dropEveryOtherMark(): void {
    const { marks } = this;
    this.marks = new ByteWriter(marks.length);
    for (let at = 0; at < marks.length; at = endOf(marks.view, endOf(marks.view, at))) {
      this.marks.append(marks, at, endOf(marks.view, at));
    }
    this.offsets = this.offsets.filter((_, index) => index % 2 === 0);
    this.blocksPerMark *= 2;
  }
}

/** A cut key gets sequence 0, so that a mark never sorts after the entry that it stands for. */
function writeMark(out: ByteWriter, source: ByteSource, entry: number, longest: number): void {
  const keyEnd = keyEndOf(source.view, entry);
  const cutEnd = Math.min(keyEnd, entry + HEADER + longest);
  const start = openEntry(out);
  out.append(source, entry + HEADER, cutEnd);
  closeEntry(out, start, out.length, cutEnd === keyEnd ? source.view.getUint32(entry + SEQUENCE, true) : 0);
}
