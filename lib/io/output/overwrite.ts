// Copies a finished output into the old file, where a new file could not take that one's place.
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { flush, syncFlag } from './flush.js';

const STEP_BYTES = 1024 ** 2;

/** Once begun, this must be finished: halfway, the target is neither old nor new. */
export class Overwrite {
  /** Some of the old bytes are gone, and not all of the new ones are there. */
  isHalfway = false;
  private readonly descriptors: number[] = [];
  private steps: Generator<void> | undefined;

  async run(source: string, target: string, syncs: boolean): Promise<void> {
    const { O_RDONLY, O_WRONLY, O_CREAT, O_NOFOLLOW = 0 } = fs.constants;
    const { descriptors } = this;
    try {
      descriptors.push(fs.openSync(source, O_RDONLY | O_NOFOLLOW));
      descriptors.push(fs.openSync(target, O_WRONLY | O_CREAT | O_NOFOLLOW | (syncs ? syncFlag() : 0), 0o600));
      const [from, to] = descriptors;
      this.steps = this.copy(from, to);
      while (!this.steps.next().done) await setImmediate();
      if (syncs) await flush(to);
    } finally {
      for (const fd of descriptors.splice(0)) fs.closeSync(fd);
    }
  }

  /** For when the process is about to end. */
  finishNow(): void {
    while (this.steps?.next().done === false);
  }

  private *copy(from: number, to: number): Generator<void> {
    const [size, oldSize] = [from, to].map((fd) => fs.fstatSync(fd).size);
    try {
      // The part past the old end goes first, so that a full disk shows while the old bytes are still there.
      yield* copyRange(from, to, oldSize, size);
    } catch (error) {
      fs.ftruncateSync(to, oldSize);
      throw error;
    }
    this.isHalfway = true;
    yield* copyRange(from, to, 0, Math.min(size, oldSize));
    fs.ftruncateSync(to, size);
    this.isHalfway = false;
  }
}

function* copyRange(from: number, to: number, start: number, end: number): Generator<void> {
  const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(STEP_BYTES, end - start)));
  for (let at = start; at < end; yield) {
    const count = fs.readSync(from, buffer, 0, Math.min(buffer.length, end - at), at);
    const written = fs.writeSync(to, buffer, 0, count, at);
    if (written === 0) throw new Error('the copy came to an early end');
    at += written;
  }
}
