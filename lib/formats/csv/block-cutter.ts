import { allocate, free } from '../../base/bytes.js';
import { END_OF_FILE } from '../../base/line-ends.js';
import type { Syntax } from './dialect.js';
import { RowEnds } from './row-ends.js';
import { CR, LF } from './row-scanner.js';

/** Turns chunks into blocks of whole rows, each in memory of its own. Most bytes are copied once. */
export class BlockCutter {
  private readonly rowEnds: RowEnds;
  private buffer = allocate(0);
  private length = 0;

  /** `afterCr` says that the last row ended with a CR, whose LF may be still to come. */
  constructor(
    syntax: Syntax,
    private readonly maxRowBytes: number,
    private afterCr: boolean,
  ) {
    this.rowEnds = new RowEnds(syntax);
  }

  /** The start of a row whose end has not come. */
  get partialRow(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Once the text has ended: its last row, if that has no line end, without the end-of-file mark of DOS. */
  get lastRow(): Buffer {
    return this.buffer.subarray(0, this.length - Number(this.buffer[this.length - 1] === END_OF_FILE));
  }

  get isInQuotes(): boolean {
    return this.rowEnds.endsInQuotes;
  }

  /** False if `partialRow` may still turn out to start a byte later. */
  get knowsRowStart(): boolean {
    return !this.afterCr;
  }

  get isOverLimit(): boolean {
    return this.length > this.maxRowBytes;
  }

  /** Gives every whole row that it has. Stops early once `isOverLimit`. */
  *cut(chunk: Buffer, blockBytes: () => number): Generator<Buffer> {
    if (chunk.length === 0) return;
    let at = 0;
    while (!this.isOverLimit) {
      if (this.afterCr && at < chunk.length) {
        if (chunk[at] === LF) at++;
        this.afterCr = false;
      }
      if (at === chunk.length) return;
      const wanted = blockBytes();
      // Rather a larger block than a scrap after it.
      const end = chunk.length - at <= wanted * 1.5 ? chunk.length : at + wanted;
      this.append(chunk.subarray(at, end));
      at = end;
      const whole = this.rowEnds.wholeLength(this.partialRow);
      if (whole > 0) yield this.take(whole);
    }
  }

  private append(bytes: Buffer): void {
    const needed = this.length + bytes.length;
    if (needed > this.buffer.length) {
      const old = this.buffer;
      // Doubling keeps a long row linear.
      this.buffer = allocate(Math.max(needed, Math.min(this.length * 2, this.maxRowBytes + bytes.length)));
      old.copy(this.buffer, 0, 0, this.length);
      free(old);
    }
    this.length += bytes.copy(this.buffer, this.length);
  }

  private take(length: number): Buffer {
    const block = this.buffer.subarray(0, length);
    const rest = this.buffer.subarray(length, this.length);
    this.afterCr = rest.length === 0 && block[length - 1] === CR;
    this.buffer = allocate(rest.length);
    this.length = rest.copy(this.buffer);
    return block;
  }
}
