import type { ByteWriter } from '../../base/bytes.js';
import type { Batch } from '../../batch/batch.js';
import type { Template } from '../../batch/template.js';
import type { SortBuffer } from '../../shuffle/sort-buffer.js';
import { OUT, OUT_COUNT, OUT_END, WINDOW_BYTES } from '../../wasm/layout.js';

export interface EntryRules {
  sequence: number;
  /** Only keys below this one are wanted. */
  cutoff?: ByteWriter;
  /** Set if only rows are wanted that brought a new key to the hash table: where the encoded keys end. */
  keysEnd?: number;
}

/** Has kernels make the shuffle's entries of a batch's rows. They lie from `start` to `end` in the batch. */
export class EntryWriter {
  start = 0;
  end = 0;
  count = 0;
  private readonly key: number;
  private readonly value: number;

  constructor(
    private readonly batch: Batch,
    key: Template,
    value: Template,
  ) {
    this.key = key.placeIn(batch);
    this.value = value.placeIn(batch);
  }

  /** Returns the first row that it has left. */
  write(from: number, to: number, { sequence, cutoff, keysEnd }: EntryRules): number {
    const { batch, key, value } = this;
    const out = keysEnd ?? OUT;
    const cutoffLength = cutoff && cutoff.length <= WINDOW_BYTES ? cutoff.length : 0;
    cutoff?.bytes.copy(batch.bytes, out, 0, cutoffLength);
    const start = (this.start = out + cutoffLength);
    const onlyNew = Number(keysEnd !== undefined);
    const stop = batch.kernels.writeEntries(from, to, start, key, value, sequence, out, cutoffLength, onlyNew);
    this.end = batch.intAt(OUT_END);
    this.count = batch.intAt(OUT_COUNT);
    return stop;
  }

  addTo(buffer: SortBuffer): void {
    buffer.addAll(this.batch, this.start, this.end, this.count);
  }
}
