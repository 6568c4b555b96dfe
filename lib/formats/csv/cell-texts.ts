import { isAscii } from 'node:buffer';

/** A slice keeps its whole source alive, so a record that is kept for long must not pin a whole block. */
const RUN_BYTES = 4096;

/** Makes strings of cells. A native call for each would cost more than the scan, so ASCII is sliced from a longer run. */
export class CellTexts {
  private run = '';
  private runStart = 0;
  private runEnd = 0;
  private runIsAscii = true;
  private blockIsAscii: boolean | undefined;

  constructor(private readonly bytes: Buffer) {}

  /** Call this for each row, in order, before `text`. */
  enterRow(start: number, end: number): void {
    const { bytes } = this;
    if (end <= this.runEnd) return;
    this.runStart = start;
    this.runEnd = Math.min(bytes.length, Math.max(end, start + RUN_BYTES));
    this.run = bytes.toString('latin1', start, this.runEnd);
    this.blockIsAscii ??= isAscii(bytes);
    this.runIsAscii = this.blockIsAscii || isAscii(bytes.subarray(start, this.runEnd));
  }

  text(start: number, end: number): string {
    const { bytes, runStart } = this;
    if (!this.runIsAscii) {
      for (let at = start; at < end; at++) if (bytes[at] > 127) return bytes.toString('utf8', start, end);
    }
    return this.run.slice(start - runStart, end - runStart);
  }
}
