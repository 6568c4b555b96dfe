import { ByteWriter, free } from '../codec/bytes.js';
import { grown } from '../memory/grow.js';
import { closeEntry, HEADER, openEntry } from './entry.js';
import { KeyTable } from './key-table.js';
import type { RunBuffer } from './run-store.js';
import type { RunWriter } from './run-writer.js';

// Three numbers describe each value.
const START = 0;
const KEY = 1;
const SEQUENCE = 2;
const STRIDE = 3;
const BYTES_PER_VALUE = (STRIDE + 1) * 4;

/**
 * Holds each key once, with any number of values, and sorts only the keys. In its runs an entry carries a key's
 * consecutive values one after another, so a merge does little work for each.
 */
export class GroupBuffer implements RunBuffer {
  readonly table = new KeyTable();
  private readonly values = new ByteWriter(4096);
  private index: Uint32Array = new Uint32Array(256 * STRIDE);
  private end = 0;
  count = 0;

  get size(): number {
    return this.table.size + this.end + this.count * BYTES_PER_VALUE;
  }

  /** Write a value, or nothing for a group that is empty, then call `add`. Drops any that was not added. */
  begin(): ByteWriter {
    this.values.length = this.end;
    return this.values;
  }

  add(key: number, sequence: number): void {
    const at = this.count++ * STRIDE;
    if (at + STRIDE === this.index.length) this.index = grown(this.index);
    const { index } = this;
    index[at + KEY] = key;
    index[at + SEQUENCE] = sequence;
    index[at + STRIDE + START] = this.end = this.values.length;
  }

  writeRun(open: (length: number) => RunWriter): void {
    const { table } = this;
    const { byKey, ends } = this.arrangeByKey();
    const writer = open(table.keys.length + this.end);
    table.inOrder((key, keyStart, keyEnd, originalEnd) => {
      const end = ends[key];
      for (let at = key === 0 ? 0 : ends[key - 1]; at < end; originalEnd = keyEnd) {
        const start = openEntry(writer.block);
        writer.block.append(table.keys, keyStart, originalEnd);
        at = this.writeValues(writer, start, keyEnd - keyStart, byKey, at, end);
      }
    });
    free(byKey);
    free(ends);
    table.clear();
    this.count = this.end = 0;
  }

  release(): void {
    this.table.release();
    this.values.release();
    free(this.index);
    this.index = new Uint32Array(256 * STRIDE);
    this.count = this.end = 0;
  }

  /** A counting sort: the values' places in `index`, key by key, and where each key's stretch ends. */
  private arrangeByKey(): { byKey: Uint32Array; ends: Uint32Array } {
    const { index } = this;
    const length = this.count * STRIDE;
    const ends = new Uint32Array(this.table.count);
    const byKey = new Uint32Array(this.count);
    for (let at = 0; at < length; at += STRIDE) ends[index[at + KEY]]++;
    for (let key = 0, position = 0; key < ends.length; key++) {
      const count = ends[key];
      ends[key] = position;
      position += count;
    }
    for (let at = 0; at < length; at += STRIDE) byKey[ends[index[at + KEY]]++] = at;
    return { byKey, ends };
  }

  /** Ends the open entry with values from `from` on that share a sequence. Returns the first that it left. */
  private writeValues(
    writer: RunWriter,
    start: number,
    keyLength: number,
    byKey: Uint32Array,
    from: number,
    end: number,
  ): number {
    const { index, values } = this;
    const { block } = writer;
    const sequence = index[byKey[from] + SEQUENCE];
    const fullAt = block.length + writer.limits.bytes / 4;
    const last = Math.min(end, from + writer.room);
    let at = from;
    do {
      const value = byKey[at++];
      block.append(values, index[value + START], index[value + STRIDE + START]);
    } while (at < last && block.length < fullAt && index[byKey[at] + SEQUENCE] === sequence);
    closeEntry(block, start, start + HEADER + keyLength, sequence);
    writer.added(start, at - from);
    return at;
  }
}
