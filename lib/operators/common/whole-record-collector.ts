import type { ByteWriter } from '../../base/bytes.js';
import { Collector } from './collector.js';

export abstract class WholeRecordCollector extends Collector {
  protected abstract writeKey(out: ByteWriter, record: unknown): void;

  protected take(record: unknown): void {
    const out = this.store.buffer.begin();
    this.writeKey(out, record);
    const keyEnd = out.length;
    this.writeStored(out, record);
    this.add(keyEnd);
  }

  protected add(keyEnd: number): void {
    this.store.buffer.add(keyEnd, this.sequence);
  }
}
