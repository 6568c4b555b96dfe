import { type ByteSource, ByteWriter } from '../base/bytes.js';
import type { Account } from '../memory/ledger.js';
import { HEADER } from '../wasm/layout.js';
import { closeEntry, endOf, type Entry, type EntryCursor, keyEndOf, openEntry } from './entry.js';
import { type Run, wholeRun } from './run.js';
import { RunCursor } from './run-cursor.js';
import { RunWriter } from './run-writer.js';
import { SpillFile, type SpillPlace } from './spill-file.js';

const BLOCK_LIMITS = { bytes: 32 * 1024, records: Infinity };

/** Values that are read many times over: a join's right records for one key. What passes `limit` goes to disk. */
export class ReplayBuffer implements EntryCursor, Entry {
  readonly sequence = 0;
  keyStart = 0;
  keyEnd = 0;
  valueEnd = 0;
  count = 0;
  private readonly held = new ByteWriter();
  private overflow: { file: SpillFile; writer: RunWriter; run?: Run; cursor?: RunCursor } | undefined;

  constructor(
    private readonly limit: number,
    private readonly place: SpillPlace,
    private readonly account: Account,
  ) {}

  get bytes(): Buffer {
    return this.held.bytes;
  }

  get view(): DataView {
    return this.held.view;
  }

  add(source: ByteSource, start: number, end: number): void {
    if (!this.overflow && this.count > 0 && this.held.length + end - start > this.limit) {
      const file = new SpillFile(this.place, this.account);
      this.overflow = { file, writer: new RunWriter(BLOCK_LIMITS, file) };
    }
    const out = this.overflow?.writer.block ?? this.held;
    const entry = openEntry(out);
    out.append(source, start, end);
    closeEntry(out, entry, entry + HEADER, 0);
    this.overflow?.writer.added(entry);
    this.count++;
  }

  /** Starts reading from the first value. Nothing may be added after it. */
  rewind(): void {
    this.valueEnd = 0;
    const { overflow } = this;
    if (!overflow) return;
    overflow.cursor?.close();
    overflow.cursor = new RunCursor(wholeRun((overflow.run ??= overflow.writer.finish()!)));
  }

  next(): Entry | undefined {
    const { held, valueEnd: start } = this;
    if (start === held.length) return this.overflow?.cursor?.next();
    this.keyStart = this.keyEnd = keyEndOf(held.view, start);
    this.valueEnd = endOf(held.view, start);
    return this;
  }

  clear(): void {
    this.held.length = this.count = 0;
    if (!this.overflow) return;
    this.overflow.cursor?.close();
    this.overflow.file.close();
    this.overflow = undefined;
  }

  release(): void {
    this.clear();
    this.held.release();
  }
}
