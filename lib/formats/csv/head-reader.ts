import { ByteWriter } from '../../base/bytes.js';
import { type Head, type HeadInput, readHead } from './head.js';
import { CR, LF } from './row-scanner.js';
import { NeedsMoreInput } from './sample.js';

/** A decision that still wants more rows after this many bytes is made without them. */
const FIRST_REACH = 4 * 1024 * 1024;
/** Every new line gets a new attempt until attempts have read this much. After that the bytes must double first. */
const EAGER_WORK = 16 * 1024 * 1024;
const STEP_BYTES = 16 * 1024;

/** Passes over `skipLines`, then gathers input until the head of the file is settled. */
export class HeadReader {
  head: Head | undefined;
  private readonly gathered = new ByteWriter();
  private reach: number;
  private lastAttempt = 0;
  private work = 0;
  private afterCr = false;

  constructor(
    private readonly about: Omit<HeadInput, 'bytes' | 'rest'>,
    private linesToSkip: number,
  ) {
    this.reach = Math.min(FIRST_REACH, 2 * about.format.maxRecordSize + 1024);
  }

  /** What was gathered, from the first line that is not skipped. */
  get bytes(): Buffer {
    return this.gathered.bytes.subarray(0, this.gathered.length);
  }

  /** Takes from the chunk until `head` is set, and returns the rest. */
  add(chunk: Buffer): Buffer {
    let rest = this.skipLines(chunk);
    while (rest.length > 0 && !this.head) {
      const { gathered } = this;
      const step = rest.subarray(0, Math.min(STEP_BYTES, this.reach - gathered.length));
      rest = rest.subarray(step.length);
      gathered.reserve(step.length);
      gathered.length += step.copy(gathered.bytes, gathered.length);
      if (gathered.length === this.reach) {
        this.attempt('out of reach');
        // Only a first row that is still within maxRecordSize can need more.
        this.reach = Math.min(2 * this.reach, Math.max(this.reach, this.about.format.maxRecordSize) + STEP_BYTES);
      } else if (step.includes(LF) || step.includes(CR)) {
        if (this.work < EAGER_WORK || gathered.length >= 2 * this.lastAttempt) this.attempt('coming');
      }
    }
    return rest;
  }

  /** The input has ended. `head` stays unset if it had no rows. */
  finish(): void {
    this.attempt('none');
  }

  release(): void {
    this.gathered.release();
  }

  private attempt(rest: HeadInput['rest']): void {
    this.lastAttempt = this.gathered.length;
    this.work += this.gathered.length;
    try {
      this.head = readHead({ ...this.about, bytes: this.bytes, rest });
    } catch (error) {
      if (!(error instanceof NeedsMoreInput)) throw error;
    }
  }

  private skipLines(chunk: Buffer): Buffer {
    let at = 0;
    for (; at < chunk.length && (this.linesToSkip > 0 || this.afterCr); at++) {
      const endsCrLf = this.afterCr && chunk[at] === LF;
      this.afterCr = false;
      if (endsCrLf) continue;
      if (this.linesToSkip === 0) break;
      if (chunk[at] === LF || chunk[at] === CR) this.linesToSkip--;
      this.afterCr = chunk[at] === CR;
    }
    return chunk.subarray(at);
  }
}
