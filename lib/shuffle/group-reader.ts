import { sameBytes } from '../base/byte-ranges.js';
import { ByteReader, ByteWriter } from '../base/bytes.js';
import { pastKey, readKey } from '../codec/key.js';
import { readValue } from '../codec/value.js';
import { ORIGINAL_KEY } from '../codec/value-tags.js';
import type { Entry, EntryCursor } from './entry.js';

/** Reads merged entries a key at a time, and each key's values one at a time. */
export class GroupReader {
  /** The current key's bytes. They are a copy, because the block that held them is reused. */
  readonly keyBytes = new ByteWriter();
  /** Stands at a value after `hasValue` returned true. Read the value from it, or call `skipEntry`. */
  readonly values = new ByteReader();
  /** Where the values of the current entry end. */
  entryEnd = 0;
  private readonly keyReader = new ByteReader();
  private entry: Entry | undefined;
  private original: unknown;
  private started = false;
  private inGroup = false;

  /** `isOrdered`: an entry's key is its group's, and then one that orders the group's values. */
  constructor(
    private readonly cursor: EntryCursor,
    private readonly isOrdered = false,
  ) {}

  /** Moves to the next key, past any values that were not read. */
  nextGroup(): boolean {
    this.leaveGroup();
    const { entry, keyBytes } = this;
    if (entry === undefined) return false;
    keyBytes.length = 0;
    keyBytes.append(
      entry,
      entry.keyStart,
      this.isOrdered ? pastKey(entry.bytes, entry.keyStart, entry.keyEnd) : entry.keyEnd,
    );
    this.inGroup = true;
    this.original = this.enter(entry);
    return true;
  }

  /** The key as the group's first record had it. */
  key(): unknown {
    return this.original ?? readKey(this.keyReader.moveTo(this.keyBytes, 0));
  }

  /** For a group whose first records went another way, with a key that its bytes restore. */
  forgetOriginal(): void {
    this.original = undefined;
  }

  hasValue(): boolean {
    while (this.inGroup) {
      if (this.values.position < this.entryEnd) return true;
      const entry = this.nextEntry();
      if (entry !== undefined) this.enter(entry);
    }
    return false;
  }

  skipEntry(): void {
    this.values.position = this.entryEnd;
  }

  private leaveGroup(): void {
    if (!this.started) this.entry = this.cursor.next();
    this.started = true;
    while (this.inGroup) this.nextEntry();
  }

  /** Returns the next entry if it has the current key. */
  private nextEntry(): Entry | undefined {
    const entry = (this.entry = this.cursor.next());
    const { length, view } = this.keyBytes;
    this.inGroup =
      entry !== undefined &&
      (this.isOrdered ? entry.keyEnd - entry.keyStart > length : entry.keyEnd - entry.keyStart === length) &&
      sameBytes(view, 0, entry.view, entry.keyStart, length);
    return this.inGroup ? entry : undefined;
  }

  /** Returns the original key, if the entry has one. */
  private enter(entry: Entry): unknown {
    const values = this.values.moveTo(entry, entry.keyEnd);
    this.entryEnd = entry.valueEnd;
    if (entry.keyEnd === entry.valueEnd || entry.bytes[entry.keyEnd] !== ORIGINAL_KEY) return undefined;
    values.position++;
    return readValue(values);
  }
}
