import { compareBytes } from '../base/byte-ranges.js';
import { allocate, asBuffer, free, freeAll, viewOf } from '../base/bytes.js';
import { HEADER } from '../wasm/layout.js';
import { type Entry, type EntryCursor, stepToNext } from './entry.js';
import { BLOCK_HEADER, type Bound, checksum, type Extent } from './run.js';
import { damaged, readSpill, type SpillHandle } from './spill-file.js';

const NO_BYTES = allocate(0);
const NO_VIEW = viewOf(NO_BYTES);

/** Walks the entries of one extent that lie within the bounds. It is its own current entry. */
export class RunCursor implements EntryCursor, Entry {
  bytes = NO_BYTES;
  view = NO_VIEW;
  keyStart = 0;
  keyEnd = 0;
  valueEnd = 0;
  sequence = 0;
  private blockEnd = 0;
  /** The next block's index, or its offset in the file. */
  private nextBlock: number;
  private nextLength = -1;
  private nearUpper = false;
  private lowerKey: DataView | undefined;
  private readonly upperKey: DataView | undefined;

  constructor(
    private readonly extent: Extent,
    private readonly lower?: Bound,
    private readonly upper?: Bound,
  ) {
    this.nextBlock = 'file' in extent ? extent.start : 0;
    this.lowerKey = lower && viewOf(lower.key);
    this.upperKey = upper && viewOf(upper.key);
  }

  /** Walks entries that have no block header, such as a run's marks. */
  static over(entries: Uint8Array): RunCursor {
    const cursor = new RunCursor({ blocks: [], checkFrom: Infinity });
    cursor.use(asBuffer(entries));
    cursor.blockEnd = entries.length;
    return cursor;
  }

  next(): this | undefined {
    for (;;) {
      if (this.valueEnd >= this.blockEnd && !this.loadBlock()) return undefined;
      stepToNext(this);
      if (this.lowerKey !== undefined) {
        if (this.isBelow(this.lowerKey, this.lower!.sequence)) continue;
        this.lowerKey = undefined;
      }
      return this.nearUpper && !this.isBelow(this.upperKey!, this.upper!.sequence) ? undefined : this;
    }
  }

  /** In place of `next`: the next entry and those after it in its block. They are valid until the cursor moves. */
  restOfBlock(): Buffer | undefined {
    if (!this.next()) return undefined;
    const start = this.keyStart - HEADER;
    let end = this.nearUpper ? this.valueEnd : this.blockEnd;
    while (end < this.blockEnd && this.next()) end = this.valueEnd;
    this.valueEnd = end;
    return this.bytes.subarray(start, end);
  }

  /** Frees their read buffers. Blocks in memory belong to whoever made the extent. */
  static closeAll(cursors: RunCursor[]): void {
    freeAll(cursors.filter(({ extent }) => 'file' in extent).map(({ bytes }) => bytes));
  }

  close(): void {
    RunCursor.closeAll([this]);
  }

  private isBelow(key: DataView, sequence: number): boolean {
    const order = compareBytes(this.view, this.keyStart, this.keyEnd, key, 0, key.byteLength);
    return order < 0 || (order === 0 && this.sequence < sequence);
  }

  private loadBlock(): boolean {
    const { extent } = this;
    this.nearUpper = this.nextBlock >= extent.checkFrom;
    if ('file' in extent) return this.nextBlock < extent.end && this.readBlock(extent.file, extent.end);
    if (this.nextBlock === extent.blocks.length) return false;
    this.use(asBuffer(extent.blocks[this.nextBlock++]));
    this.valueEnd = BLOCK_HEADER;
    this.blockEnd = this.bytes.length;
    return true;
  }

  /** Each read takes the next block's header along, so a block costs one system call. */
  private readBlock(file: SpillHandle, end: number): boolean {
    const start = this.nextBlock;
    if (this.nextLength < 0) {
      this.makeRoom(BLOCK_HEADER);
      readSpill(file, this.bytes, BLOCK_HEADER, start);
      this.nextLength = this.view.getUint32(0, true);
    }
    const length = BLOCK_HEADER + this.nextLength;
    if (length === BLOCK_HEADER || start + length > end)
      throw damaged(file.tmpDir, `the block at byte ${start} has a wrong length`);

    const withNextHeader = Math.min(length + BLOCK_HEADER, end - start);
    this.makeRoom(withNextHeader);
    readSpill(file, this.bytes, withNextHeader, start);
    if (checksum(this.bytes.subarray(BLOCK_HEADER, length), file) !== this.view.getUint32(4, true)) {
      throw damaged(file.tmpDir, `the block at byte ${start} fails its checksum`);
    }
    if (withNextHeader > length) this.nextLength = this.view.getUint32(length, true);
    this.nextBlock = start + length;
    this.valueEnd = BLOCK_HEADER;
    this.blockEnd = length;
    return true;
  }

  private makeRoom(length: number): void {
    if (length <= this.bytes.length) return;
    free(this.bytes);
    // Blocks differ a little in length; the slack saves a new buffer for each longer one.
    this.use(allocate(length + (length >>> 3)));
  }

  private use(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }
}
