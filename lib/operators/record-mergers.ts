// Mergers whose output is the stored records themselves. Text that no function needs is copied to the output as it is.
import { ByteReader, type ByteSource } from '../codec/bytes.js';
import { isPlainTextKey, readKey } from '../codec/key.js';
import { jsonTextStart, readValue } from '../codec/value.js';
import type { Entry, EntryCursor } from '../shuffle/entry.js';
import { GroupReader } from '../shuffle/group-reader.js';
import type { Comparison } from '../shuffle/merge-cursor.js';
import type { Codec } from './functions.js';
import type { Merger } from './merger.js';
import type { Tally } from './tally.js';
import type { Consumer, Wait } from './task.js';
import { TextTarget } from './text-target.js';

/** Decodes stored records. */
export class RecordReader {
  private readonly reader = new ByteReader();

  constructor(private readonly codec: Codec | undefined) {}

  read(source: ByteSource, position: number): unknown {
    const stored = readValue(this.reader.moveTo(source, position));
    return this.codec ? this.codec.decode(stored) : stored;
  }

  key(entry: Entry): unknown {
    return readKey(this.reader.moveTo(entry, entry.keyStart));
  }
}

export function textTargetFor(next: Consumer, format: 'lines' | 'jsonl'): TextTarget | undefined {
  return next instanceof TextTarget && next.format === format ? next : undefined;
}

class RecordOutput {
  private readonly lines: TextTarget | undefined;
  private readonly jsonl: TextTarget | undefined;

  constructor(
    private readonly records: RecordReader,
    private readonly next: Consumer,
  ) {
    this.lines = textTargetFor(next, 'lines');
    this.jsonl = textTargetFor(next, 'jsonl');
  }

  value(source: ByteSource, start: number, end: number): Wait {
    const { jsonl } = this;
    const textStart = jsonl === undefined ? -1 : jsonTextStart(source, start);
    return textStart >= 0 ? jsonl!.copyLine(source, textStart, end) : this.next.push(this.records.read(source, start));
  }

  /** An empty value means that the key is the record. */
  entry(entry: Entry): Wait {
    const { keyStart, keyEnd, valueEnd } = entry;
    if (keyEnd < valueEnd) return this.value(entry, keyEnd, valueEnd);
    const { lines } = this;
    if (lines !== undefined && isPlainTextKey(entry, keyStart, keyEnd))
      return lines.copyLine(entry, keyStart + 1, keyEnd - 1);
    return this.next.push(this.records.key(entry));
  }
}

export class SortMerger implements Merger {
  constructor(
    private readonly records: RecordReader,
    private readonly limit = Infinity,
    readonly comparison?: Comparison,
  ) {}

  async emit([cursor]: EntryCursor[], tally: Tally, next: Consumer): Promise<void> {
    const output = new RecordOutput(this.records, next);
    for (let wait; (wait = this.emitUntilWait(cursor, tally, output));) await wait;
  }

  private emitUntilWait(cursor: EntryCursor, tally: Tally, output: RecordOutput): Wait {
    while (tally.out < this.limit) {
      const entry = cursor.next();
      if (entry === undefined) break;
      tally.out++;
      const wait = output.entry(entry);
      if (wait !== undefined) return wait;
    }
    return undefined;
  }
}

/** Emits `[partition, record]`. */
export class TaggingMerger implements Merger {
  constructor(private readonly records: RecordReader) {}

  async emit([cursor]: EntryCursor[], tally: Tally, next: Consumer): Promise<void> {
    for (let entry = cursor.next(); entry; entry = cursor.next()) {
      tally.out++;
      const wait = next.push([this.records.key(entry), this.records.read(entry, entry.keyEnd)]);
      if (wait) await wait;
    }
  }
}

export class DistinctMerger implements Merger {
  constructor(private readonly records: RecordReader) {}

  async emit([cursor]: EntryCursor[], tally: Tally, next: Consumer): Promise<void> {
    const output = new RecordOutput(this.records, next);
    const groups = new GroupReader(cursor);
    while (groups.nextGroup()) {
      tally.out++;
      const wait = output.value(groups.values, groups.values.position, groups.entryEnd);
      if (wait) await wait;
    }
  }
}
