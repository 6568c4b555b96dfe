import { allocate, free } from '../../base/bytes.js';

/** The start of a record whose end has not come yet. It copies, because a chunk is valid only until the next. */
export class Carry {
  length = 0;
  private parts: Buffer[] = [];

  add(bytes: Buffer): void {
    if (bytes.length === 0) return;
    const copy = allocate(bytes.length);
    copy.set(bytes);
    this.parts.push(copy);
    this.length += bytes.length;
  }

  /** What was carried and then `last`, in a buffer that the caller owns. */
  take(last: Buffer = Buffer.alloc(0)): Buffer {
    const whole = allocate(this.length + last.length);
    let at = 0;
    for (const part of this.parts) {
      at += part.copy(whole, at);
      free(part);
    }
    whole.set(last, at);
    this.parts = [];
    this.length = 0;
    return whole;
  }
}
