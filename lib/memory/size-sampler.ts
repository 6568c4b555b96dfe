import { estimateSize } from '../codec/size.js';

/** A batch of live records is handed over at this count or weight, whichever comes first. */
export const BATCH_RECORDS = 8192;
export const BATCH_BYTES = 512 * 1024;

/** How many records to pull for a batch. Few at first, so that a pipeline which stalls or stops early has read little. */
export function batchLimit(pulled: number): number {
  return Math.min(BATCH_RECORDS, Math.max(512, Math.floor(pulled / 8)));
}

const BYTES_BETWEEN_SAMPLES = 16 * 1024;
const MOST_UNSAMPLED = 128;

/** Weighs live records cheaply: small objects by a sample, large ones each. */
export class SizeSampler {
  private lastSize = 64;
  private gap = 0;
  private unsampled = 0;

  weigh(record: unknown): number {
    if (typeof record === 'string') return 16 + record.length;
    if (typeof record !== 'object') return 8;
    if (this.unsampled-- <= 0) this.sample(record);
    else if (ArrayBuffer.isView(record)) return 64 + record.byteLength;
    return this.lastSize;
  }

  /** The gap widens by steps, so that a small first record, such as a header, does not speak for the next hundred. */
  private sample(record: unknown): void {
    try {
      this.lastSize = Math.ceil(estimateSize(record)) + 8;
    } catch {
      // A getter threw. That is for the stage that reads the field to report.
    }
    this.unsampled = Math.min(this.gap, Math.floor(BYTES_BETWEEN_SAMPLES / this.lastSize));
    this.gap = Math.min(MOST_UNSAMPLED, this.unsampled * 2 + 1);
  }
}
