// Stored records on their way out of a merge.
import { ByteReader, type ByteSource } from '../../base/bytes.js';
import { readKey } from '../../codec/key.js';
import { jsonTextStart } from '../../codec/scalar-value.js';
import { isPlainTextKey } from '../../codec/text-key.js';
import { readValue } from '../../codec/value.js';
import type { Entry } from '../../shuffle/entry.js';
import type { Consumer, Wait } from '../../task/task.js';
import { TextTarget } from '../output/text-target.js';
import type { Codec } from './functions.js';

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

export class RecordOutput {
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
