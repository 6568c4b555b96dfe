import { CR, LF, pastLastLineEnd } from '../base/line-ends.js';
import { BATCH_WINDOW } from '../base/thresholds.js';
import type { Batch } from '../batch/batch.js';
import { ROW_STARTS } from '../wasm/layout.js';
import type { PieceText } from './piece-text.js';

/** Whole lines of a piece, copied into a batch for its kernels. The copy also brings them into the processor's cache. */
export class LineWindow {
  private start = 0;
  private stop = 0;
  private address = 0;
  private readonly size: number;

  /** No line in a window is longer than `maxRecordSize`. */
  constructor(
    private readonly batch: Batch,
    private readonly text: Pick<PieceText, 'bytes' | 'end'>,
    maxRecordSize: number,
    private readonly cr = CR,
  ) {
    this.size = Math.min(BATCH_WINDOW - 1, maxRecordSize);
  }

  get end(): number {
    return this.addressOf(this.stop);
  }

  /** Returns false if the line that starts there does not fit. */
  moveTo(position: number): boolean {
    const { bytes, end } = this.text;
    // The last few lines of a window would make a batch of their own.
    if (position < this.stop && (this.stop === end || this.stop - position > this.size / 2)) return true;
    let stop = end;
    if (end - position > this.size) {
      stop = pastLastLineEnd(bytes, position, position + this.size, this.cr);
      if (stop > position && bytes[stop - 1] === CR && bytes[stop] === LF) stop++;
    }
    if (stop <= position) return false;
    if (stop === this.stop) return true;
    this.start = position;
    this.stop = stop;
    this.address = this.batch.loadWindow(bytes.subarray(position, stop));
    return true;
  }

  addressOf(position: number): number {
    return this.address + position - this.start;
  }

  positionOf(address: number): number {
    return Math.min(this.stop, this.start + address - this.address);
  }

  /** Where a row of the batch starts in the piece; or, for the number of rows, where the next would. */
  startOf(row: number): number {
    return this.positionOf(this.batch.intAt(ROW_STARTS, row));
  }
}
