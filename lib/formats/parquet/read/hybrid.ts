// Parquet's mix of runs and packed bits, which holds levels and dictionary indexes. The library's decoder takes most of
// the time of a usual file, decodes a whole page at once, and goes round for as long as a damaged run claims.
import { viewOf } from '../../../base/bytes.js';
import { check } from './faults.js';

/** Four bytes hold a value of this width wherever it starts in the first. */
const WIDEST_WORD = 25;

export class HybridReader {
  private readonly view: DataView;
  /** Where the next run starts. */
  private next = 0;
  private left = 0;
  /** Of a run of one value. Negative in packed bits. */
  private repeated = 0;
  private bit = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    check(width <= 31, 'an index is too wide');
    this.view = viewOf(bytes);
    // Without bits there may be no runs either.
    if (width === 0) this.left = Infinity;
  }

  /** Passes over the next `count` values if they are all `value` and in one run, as the levels of most columns are. */
  passRun(value: number, count: number): boolean {
    if (this.left === 0) this.startRun();
    if (this.repeated !== value || this.left < count) return false;
    this.left -= count;
    return true;
  }

  /** Returns the greatest, or -1 of none. */
  read(into: Int32Array, count: number): number {
    let greatest = -1;
    for (let at = 0; at < count;) {
      while (this.left === 0) this.startRun();
      const end = at + Math.min(this.left, count - at);
      if (this.repeated >= 0) into.fill(this.repeated, at, end);
      greatest = Math.max(greatest, this.repeated >= 0 ? this.repeated : this.unpack(into, at, end));
      this.left -= end - at;
      at = end;
    }
    return greatest;
  }

  private startRun(): void {
    const { width } = this;
    let header = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 128) {
      check(scale <= 2 ** 28, 'a run has no length');
      byte = this.byte();
      header += (byte & 0x7f) * scale;
    }
    const length = Math.floor(header / 2);
    if (header % 2 === 1) {
      this.left = length * 8;
      this.repeated = -1;
      this.bit = this.next * 8;
      this.next += length * width;
    } else {
      this.left = length;
      this.repeated = 0;
      for (let shift = 0; shift < width; shift += 8) this.repeated += this.byte() * 2 ** shift;
      check(this.repeated < 2 ** 31, 'a run has too large a value');
    }
  }

  private byte(): number {
    check(this.next < this.bytes.length, 'a page has too few values');
    return this.bytes[this.next++];
  }

  private unpack(into: Int32Array, from: number, to: number): number {
    const { bytes, view, width } = this;
    const endBit = this.bit + (to - from) * width;
    check(endBit <= bytes.length * 8, 'a page has too few values');
    const start = (this.bit / 8) | 0;
    let bit = (this.bit % 8) | 0;
    let at = from;
    let greatest = 0;
    if (width <= WIDEST_WORD) {
      const mask = (1 << width) - 1;
      const wordsEnd = Math.min(to, from + Math.floor(((bytes.length - start - 4) * 8) / width)) | 0;
      for (; at < wordsEnd; at++, bit = (bit + width) | 0) {
        const value = (into[at] = (view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7)) & mask);
        if (value > greatest) greatest = value;
      }
    }
    for (; at < to; at++) {
      let value = 0;
      for (let place = 0; place < width; place++, bit++)
        value |= ((bytes[start + (bit >> 3)] >> (bit & 7)) & 1) << place;
      greatest = Math.max(greatest, (into[at] = value));
    }
    this.bit = endBit;
    return greatest;
  }
}
