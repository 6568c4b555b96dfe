// Stored records on their way out of a merge.
import { ByteReader, type ByteSource } from '../../base/bytes.js';
import { BATCH_ROWS } from '../../base/thresholds.js';
import { packed } from '../../batch/schema.js';
import { readKey } from '../../codec/key.js';
import { readValue } from '../../codec/value.js';
import type { Entry } from '../../shuffle/entry.js';
import type { Attempt } from '../../task/reporter.js';
import type { EntryWindow } from '../../wasm/kernels.js';
import type { Codec } from './functions.js';
import type { Merger } from './merger.js';

export class RecordReader {
  private readonly reader = new ByteReader();

  constructor(private readonly codec: Codec | undefined) {}

  read(source: ByteSource, position: number, { headers }: Attempt): unknown {
    const stored = readValue(this.reader.moveTo(source, position), headers);
    return this.codec ? this.codec.decode(stored) : stored;
  }

  key(entry: Entry): unknown {
    return readKey(this.reader.moveTo(entry, entry.keyStart));
  }

  /** As `Merger.readInto`: the record of each entry or, if it `takesFirst`, of each key's first. */
  rows(takesFirst: boolean): Merger['readInto'] {
    if (this.codec) return undefined;
    return (batch) => {
      const column = batch.addColumns();
      const read = ([entries]: EntryWindow[]) =>
        batch.kernels.readRecords(...entries, BATCH_ROWS, column, Number(takesFirst));
      return { schema: packed(batch, column), read };
    };
  }
}
