// A writer that learns its layout from many records learns it before the last phase runs. The first tasks each find the
// few records that taught them something, and the layout is learned again from all of those.
import { asBuffer, ByteReader, formatOf, fragileOrder, type Learner, readValue } from '../lib/api/engine.js';
import type { Phase } from './phases.js';
import type { PhaseOrder } from './protocol.js';

/** Nothing unless the phase's writer learns its layout. */
export async function examplesFor({ units }: Phase, heads: PhaseOrder['heads']): Promise<Examples | undefined> {
  const { operation } = units[units.length - 1];
  if (operation.kind !== 'format' || !formatOf(operation.format).learnsLayout?.(operation.format)) return undefined;
  const { format } = operation;
  const columnOrder = format.columnOrder ?? fragileOrder(heads?.flatMap((head) => head?.columns ?? []));
  return new Examples(await formatOf(format).createLearner!({ ...format, columnOrder }));
}

export class Examples {
  /** Stored values, in base64. */
  private readonly records: string[] = [];

  constructor(private readonly learner: Learner) {}

  /** `progress` reaches 1 when it has seen enough. */
  get answer(): { records: string[]; progress: number } {
    return { records: this.records, progress: this.learner.progress };
  }

  get layout(): unknown {
    return this.records.length > 0 ? this.learner.settle().layout : undefined;
  }

  /** Takes stored values. */
  add(bytes: Uint8Array): void {
    const reader = new ByteReader(bytes);
    while (reader.position < bytes.length && this.learner.progress < 1) {
      const start = reader.position;
      const record = readValue(reader);
      let teaches = this.records.length === 0;
      try {
        teaches = this.learner.learn(record, reader.position - start) || teaches;
      } catch {
        // The task that writes it reports it.
      }
      if (teaches) this.records.push(asBuffer(bytes).toString('base64', start, reader.position));
    }
  }
}
