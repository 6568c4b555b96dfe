import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';
import type { WindowKey } from './contribution.js';
import type { OpenWindows } from './open-windows.js';
import { lateError, type Watermark } from './watermark.js';
import type { WindowShuffle } from './window-shuffle.js';

/** A window of `size` starts at each multiple of `every`. */
export class FixedWindows implements OpenWindows {
  nextEnd = Infinity;
  carriedBytes = 0;
  readonly hasDoubts = false;
  private readonly windowKey: WindowKey = [0, 0, null];

  constructor(
    private readonly size: number,
    private readonly every: number,
    private readonly watermark: Watermark,
    private readonly shuffle: WindowShuffle,
  ) {}

  add(record: unknown, time: number, key: unknown): void {
    const { size, every, watermark, windowKey } = this;
    const { contribution } = this.shuffle;
    const first = (Math.floor((time - size) / every) + 1) * every;
    // With overlapping windows, it would otherwise be missing from some without a word.
    if (first + size <= watermark.horizon) throw lateError(time, watermark, watermark.lateness);
    for (let start = first; start <= time; start += every) {
      if (start === first || contribution.isUsedUp) contribution.read(record);
      windowKey[0] = start + size;
      windowKey[1] = start;
      windowKey[2] = key;
      contribution.add(windowKey);
    }
    this.nextEnd = Math.min(this.nextEnd, first + size);
  }

  makeRoom(): boolean {
    return this.shuffle.makeRoom();
  }

  settle(): [] {
    return [];
  }

  async emit(horizon: number, reporter: Reporter, next: Consumer): Promise<void> {
    ({ nextEnd: this.nextEnd, bytes: this.carriedBytes } = await this.shuffle.emit(horizon, reporter, next));
  }
}
