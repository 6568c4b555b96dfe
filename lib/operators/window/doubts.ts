// A record from before the horizon is late unless its key has an open session for it, which only a pass can tell.
import { ByteReader, type ByteWriter } from '../../base/bytes.js';
import type { RecordPlace } from '../../base/place-error.js';
import { preview } from '../../base/preview.js';
import { writeKey } from '../../codec/key.js';
import { readValue, writeValue } from '../../codec/value.js';
import type { RunStore } from '../../shuffle/run-store.js';
import type { Codec } from '../common/functions.js';
import type { BadRecord } from './open-windows.js';
import type { Stores } from './stores.js';
import { lateError, type Lead, type Watermark } from './watermark.js';

type FlatPlace = [index: number, file: number, line: number | undefined];
export type Doubt = [time: number, own: FlatPlace, lead: FlatPlace, leadTime: number, idleMs: number, record: unknown];

/** Keeps what it takes to report such records, and puts those that are late back in input order. */
export class Doubts {
  /** There are few, and their names are long. */
  private readonly files: (string | undefined)[] = [];
  private late: RunStore | undefined;

  /** `codec` is for the records that `onError` is shown. */
  constructor(
    private readonly watermark: Watermark,
    private readonly stores: Stores,
    private readonly codec: Codec | undefined,
  ) {}

  write(out: ByteWriter, record: unknown, time: number, place: RecordPlace): void {
    const { watermark } = this;
    const places = [this.flatten(place), this.flatten(watermark)] as const;
    const write = (kept: unknown) =>
      writeValue(out, [time, ...places, watermark.time, watermark.idleMs, kept] satisfies Doubt);
    const { length } = out;
    if (this.codec) return void write(this.codec.encode(record));
    try {
      write(record);
    } catch {
      // The stage itself may not need to store the record, which is then not to be refused for that.
      out.length = length;
      write(preview(record));
    }
  }

  confirm(doubt: Doubt): void {
    const late = (this.late ??= this.stores.create());
    const out = late.buffer.begin();
    writeKey(out, doubt[1][0]);
    const keyEnd = out.length;
    writeValue(out, doubt);
    late.buffer.add(keyEnd, 0);
    late.makeRoom();
  }

  *takeLate(): Generator<BadRecord> {
    const { lateness } = this.watermark;
    const cursor = this.late?.open();
    const reader = new ByteReader();
    try {
      for (let entry; (entry = cursor?.next());) {
        const [time, own, leader, leadTime, idleMs, kept] = readValue(reader.moveTo(entry, entry.keyEnd)) as Doubt;
        const lead: Lead = { ...this.placeOf(leader), time: leadTime, idleMs };
        const record = this.codec ? this.codec.decode(kept) : kept;
        yield {
          error: lateError(time, lead, lateness),
          record,
          place: this.placeOf(own),
          horizon: leadTime - lateness,
        };
      }
    } finally {
      cursor?.close();
      if (this.late) this.stores.close(this.late);
      this.late = undefined;
      this.files.length = 0;
    }
  }

  private flatten({ index, file, line }: RecordPlace): FlatPlace {
    const known = this.files.lastIndexOf(file);
    return [index, known >= 0 ? known : this.files.push(file) - 1, line];
  }

  private placeOf([index, file, line]: FlatPlace): RecordPlace {
    return { index, file: this.files[file], line };
  }
}
