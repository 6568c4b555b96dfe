// A writer may learn its layout from many records. Tasks do not wait for that: until they are told the layout they send
// their records as a sample, and the thread that takes the output learns from those, in order, and encodes them.
import { ByteReader, free } from '../../base/bytes.js';
import { readValue } from '../../codec/value.js';
import { formatOf } from '../../formats/formats.js';
import type { Encoder, Learner, WriteFormat } from '../../formats/types.js';
import type { Fault, FormattedText } from '../../task/task.js';

export class Sampler {
  private encoder: Encoder | undefined;
  /** Chunks are held as they came, since records would take several times the memory. */
  private held: { chunk: FormattedText; starts: number[] }[] = [];
  private ready: FormattedText[] = [];

  private constructor(
    private readonly learner: Learner,
    private readonly unit: number,
  ) {}

  /** `unit` is the writer's. */
  static async open(format: WriteFormat, unit: number): Promise<Sampler> {
    return new Sampler(await formatOf(format).createLearner!(format), unit);
  }

  /** Unset until it is settled. */
  get layout(): unknown {
    return this.encoder?.layout;
  }

  /** Takes a chunk that is a sample, and yields a fault for each record that the format cannot hold. */
  *add(chunk: FormattedText): Generator<Fault> {
    const { learner, unit } = this;
    const places = chunk.sample!;
    const reader = new ByteReader(chunk.bytes);
    const starts: number[] = [];
    let count = 0;
    for (let at = 0; at < places.length; at += 2) {
      const start = reader.position;
      const record = readValue(reader);
      try {
        if (this.encoder) {
          this.encoder.add(record);
        } else {
          learner.learn(record, reader.position - start);
          starts.push(start);
        }
        count++;
      } catch (error) {
        yield { unit, error, record, index: places[at], line: places[at + 1] < 0 ? undefined : places[at + 1] };
      }
      if (this.encoder || learner.progress < 1) continue;
      this.settle();
      this.encode(chunk, starts);
    }
    if (this.encoder) this.emit(chunk, count);
    else this.held.push({ chunk: { ...chunk, sample: undefined }, starts });
  }

  /** Call also when no more will come. */
  settle(): void {
    if (this.encoder || (this.learner.progress < 1 && this.held.every(({ starts }) => starts.length === 0))) return;
    this.encoder = this.learner.settle();
    for (const { chunk, starts } of this.held.splice(0)) {
      this.encode(chunk, starts);
      this.emit(chunk, starts.length);
    }
  }

  /** The chunks that have been encoded since the last call. */
  take(): FormattedText[] {
    return this.ready.splice(0);
  }

  private encode({ bytes }: FormattedText, starts: number[]): void {
    const reader = new ByteReader(bytes);
    for (const start of starts) this.encoder!.add(readValue(reader.moveTo(reader, start)));
  }

  private emit({ bytes: sample, key }: FormattedText, count: number): void {
    free(sample);
    if (count === 0) return;
    const bytes = this.encoder!.take();
    this.ready.push({ kind: 'text', bytes, layout: this.layout, key, weight: bytes.length });
  }
}
