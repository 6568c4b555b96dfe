import { SMALLEST_GRANT } from '../base/thresholds.js';
import type { Account } from './ledger.js';

/** A buffer's reservation. It grows with the buffer, up to a limit that may change as other jobs come and go. */
export class Grant {
  bytes = 0;

  constructor(
    private readonly account: Account,
    private readonly allowed: () => number,
  ) {}

  get limit(): number {
    return Math.floor(Math.max(SMALLEST_GRANT, this.allowed()));
  }

  /** Returns false if the buffer must be emptied. */
  covers(size: number): boolean {
    return size <= this.bytes || this.grow(size);
  }

  /** After one huge record, or when other jobs have come to share the budget, a buffer should give memory back. */
  isOutgrownBy(size: number): boolean {
    return Math.max(size, this.bytes) > this.limit * 1.5;
  }

  release(): void {
    this.account.release(this.bytes);
    this.bytes = 0;
  }

  private grow(size: number): boolean {
    const wanted = Math.min(this.limit, Math.max(SMALLEST_GRANT, Math.ceil(size * 1.25)));
    if (wanted < size) return false;
    if (wanted === SMALLEST_GRANT) this.account.reserve(wanted - this.bytes);
    else if (!this.account.tryReserve(wanted - this.bytes)) return false;
    this.bytes = wanted;
    return true;
  }
}
