import { isAscii } from 'node:buffer';

/** A slice keeps its whole source alive, so a record that is kept for long must not pin a whole block. */
const RUN_BYTES = 4096;
/** A row's cells may be read in any order. */
const LOOK_BEHIND = 256;

/** Makes strings of short spans. A native call for each would cost more than a scan, so ASCII is sliced from a longer run. */
export class TextRuns {
  private run = '';
  private runStart = 0;
  private runEnd = -1;
  private runIsAscii = true;

  constructor(private readonly bytes: Buffer) {}

  /** Call when the bytes have changed. */
  forget(): void {
    this.runEnd = -1;
  }

  text(start: number, end: number): string {
    if (start < this.runStart || end > this.runEnd) this.decodeRun(start, end);
    const { bytes, runStart } = this;
    if (!this.runIsAscii) {
      for (let at = start; at < end; at++) if (bytes[at] > 127) return bytes.toString('utf8', start, end);
    }
    return this.run.slice(start - runStart, end - runStart);
  }

  private decodeRun(start: number, end: number): void {
    this.runStart = Math.max(0, start - LOOK_BEHIND);
    const run = this.bytes.subarray(this.runStart, Math.max(end, this.runStart + RUN_BYTES));
    this.runEnd = this.runStart + run.length;
    this.run = run.toString('latin1');
    this.runIsAscii = isAscii(run);
  }
}
