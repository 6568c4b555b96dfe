import { isAscii } from 'node:buffer';
import type { RowScanner } from './row-scanner.js';

/** A slice keeps its whole source alive, so a record that is kept for long must not pin a whole block. */
const WINDOW_BYTES = 4096;

/** Makes strings of cells. A native call for each would cost more than the scan, so ASCII is sliced from a window. */
export class CellTexts {
  private window = '';
  private windowStart = 0;
  private windowEnd = 0;
  private windowIsAscii = true;
  private blockIsAscii: boolean | undefined;

  constructor(private readonly scanner: RowScanner) {}

  /** Call this for each row before `text`. */
  enterRow(): void {
    const { bytes, start, end } = this.scanner;
    if (end <= this.windowEnd) return;
    this.windowStart = start;
    this.windowEnd = Math.min(bytes.length, Math.max(end, start + WINDOW_BYTES));
    this.window = bytes.toString('latin1', start, this.windowEnd);
    this.blockIsAscii ??= isAscii(bytes);
    this.windowIsAscii = this.blockIsAscii || isAscii(bytes.subarray(start, this.windowEnd));
  }

  text(cell: number): string {
    const { scanner, windowStart } = this;
    const start = scanner.starts[cell];
    const end = scanner.ends[cell];
    if (!this.windowIsAscii) {
      for (let at = start; at < end; at++) if (scanner.bytes[at] > 127) return scanner.text(cell);
    }
    return scanner.unescape(cell, this.window.slice(start - windowStart, end - windowStart));
  }
}
