// What the threads know of where the records in a row of neighbouring ranges start and end. It lies in shared memory.
//
// A range owns the records that end in it, so it starts where the one before ends. Ranges are settled in order, and
// what is settled never changes. Slot 0 is an empty range at the chain's start.

const SLOTS = 1024;

// A slot's fields. Places count from the file's start, and a chain starts later than that, so 0 means "not yet".
/** Where the range's bytes end. */
const LIMIT = 0;
/** Where its last record ends, or VOID. */
const END = 1;
const LINES = 2;
/** END and LINES as they would be if the range started at GUESSED_START. */
const GUESSED_START = 3;
const GUESSED_END = 4;
const GUESSED_LINES = 5;
const FIELDS = 6;

const VOID = -1;

/** The whole records of a range. */
export interface Extent {
  end: number;
  lineCount: number;
}

export class RangeChain {
  private readonly fields: BigInt64Array;

  constructor(readonly memory: SharedArrayBuffer) {
    this.fields = new BigInt64Array(memory);
  }

  static startingAt(start: number): RangeChain {
    const chain = new RangeChain(new SharedArrayBuffer(SLOTS * FIELDS * BigInt64Array.BYTES_PER_ELEMENT));
    chain.setLimit(0, start);
    chain.settle(0, { end: start, lineCount: 0 });
    return chain;
  }

  has(slot: number): boolean {
    return slot < SLOTS;
  }

  limitOf(slot: number): number {
    return this.get(slot, LIMIT);
  }

  setLimit(slot: number, limit: number): void {
    this.set(slot, LIMIT, limit);
  }

  isSettled(slot: number): boolean {
    return this.get(slot, END) !== 0;
  }

  /** A void range gives no records: they are left to the calling thread. So are those of all later ranges. */
  isVoid(slot: number): boolean {
    return this.get(slot, END) === VOID;
  }

  /** Only for a range that is settled and not void. */
  extentOf(slot: number): Extent {
    return { end: this.get(slot, END), lineCount: this.get(slot, LINES) };
  }

  /** Only a range's own task may call this. */
  propose(slot: number, start: number, { end, lineCount }: Extent): void {
    this.set(slot, GUESSED_END, end);
    this.set(slot, GUESSED_LINES, lineCount);
    this.set(slot, GUESSED_START, start);
  }

  /** The range before must be settled. Without an extent this one is void. Of several threads, the first decides. */
  settle(slot: number, extent: Extent | undefined): void {
    if (extent) this.set(slot, LINES, extent.lineCount);
    Atomics.compareExchange(this.fields, slot * FIELDS + END, 0n, BigInt(extent?.end ?? VOID));
  }

  /** Settles what it can, up to `last`, without reading. Returns the first slot that is still open, or `last + 1`. */
  advance(last: number): number {
    let slot = last + 1;
    while (!this.isSettled(slot - 1)) slot--;
    for (; slot <= last; slot++) {
      const start = this.get(slot - 1, END);
      if (start === VOID) this.settle(slot, undefined);
      else if (start !== this.get(slot, GUESSED_START)) break;
      else this.settle(slot, { end: this.get(slot, GUESSED_END), lineCount: this.get(slot, GUESSED_LINES) });
    }
    return slot;
  }

  private get(slot: number, field: number): number {
    return Number(Atomics.load(this.fields, slot * FIELDS + field));
  }

  private set(slot: number, field: number, value: number): void {
    Atomics.store(this.fields, slot * FIELDS + field, BigInt(value));
  }
}
