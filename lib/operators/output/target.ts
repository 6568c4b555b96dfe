import { clearImmediate, setImmediate } from 'node:timers';
import { allocate, ByteWriter } from '../../base/bytes.js';
import type { Fidelity } from '../../codec/fidelity.js';
import { writeValue } from '../../codec/value.js';
import { BATCH_BYTES, SizeSampler } from '../../memory/size-sampler.js';
import type { PassThroughEnds } from '../../task/pass-through.js';
import { Halt, type Reporter } from '../../task/reporter.js';
import type { Chunk, Consumer, SegmentSpec, SplitKey, Wait } from '../../task/task.js';

/** The end of a segment that does not end in a shuffle: it gathers output into chunks. */
export abstract class Target implements Consumer {
  protected readonly fullBytes: number;
  private timer: NodeJS.Immediate | undefined;

  constructor(
    protected readonly spec: SegmentSpec,
    protected readonly reporter: Reporter,
  ) {
    this.fullBytes = Math.min(BATCH_BYTES, spec.creditBytes / 2);
  }

  abstract push(record: unknown): Wait;
  protected abstract takeChunk(): Chunk;

  /** Call at the task's end. */
  close(): void {
    this.flush();
  }

  protected flush(): void {
    if (this.timer === undefined) return;
    clearImmediate(this.timer);
    this.timer = undefined;
    this.reporter.attempt.channel.send(this.takeChunk());
  }

  /** Call after adding a record. If the task has to wait before the chunk is full, what there is goes out meanwhile. */
  protected addedNow(full: boolean): void {
    this.timer ??= setImmediate(() => this.flush());
    if (full) this.flush();
  }

  /** As `addedNow`, for a giver that can wait. */
  protected added(full: boolean): Wait {
    this.addedNow(full);
    return full ? this.reporter.attempt.channel.ready() : undefined;
  }
}

/** The end of a segment that ends in a writer. */
export abstract class WriterTarget extends Target {
  key: SplitKey | undefined;

  /** The records that follow have this key, and start a chunk. */
  beginKey(key: SplitKey): void {
    this.flush();
    this.key = key;
  }
}

/** The bytes written, in a buffer of their own. A few bytes are copied out, so that they do not hold a large buffer. */
export function takeBytes(out: ByteWriter): Buffer {
  if (out.length * 4 > out.bytes.length) return out.take(Math.ceil(out.length * 1.125));
  const bytes = allocate(out.length);
  out.bytes.copy(bytes, 0, 0, out.length);
  out.length = 0;
  return bytes;
}

abstract class RecordTarget extends Target {
  private lines: number[] = [];

  protected noteLine(): void {
    const { line } = this.reporter.attempt;
    if (line >= 0 && this.spec.keepsLines) this.lines.push(line);
  }

  protected takeLines(): number[] | undefined {
    return this.lines.length > 0 ? this.lines.splice(0) : undefined;
  }
}

const PASSES_BETWEEN_CHECKS = 128;

/** For records that stay on the calling thread. */
export class LiveTarget extends RecordTarget {
  private readonly sampler = new SizeSampler();
  private records: unknown[] = [];
  private weight = 0;
  /** In a pass-through, records pass straight on, up to the first that cannot. */
  private pass: PassThroughEnds['pass'] | undefined;
  private passed = 0;

  constructor(spec: SegmentSpec, reporter: Reporter) {
    super(spec, reporter);
    const { input } = reporter.attempt.task;
    this.pass = input.kind === 'passThrough' ? input.ends.pass : undefined;
  }

  push(record: unknown): Wait {
    const { pass } = this;
    if (pass === undefined || !pass(record)) return this.gather(record);
    // One record may give output for ever.
    return ++this.passed % PASSES_BETWEEN_CHECKS === 0 ? this.reporter.attempt.channel.ready() : undefined;
  }

  private gather(record: unknown): Wait {
    this.pass = undefined;
    this.noteLine();
    this.weight += this.sampler.weigh(record);
    const { records } = this;
    records[records.length] = record;
    return this.added(records.length >= this.spec.batchSize || this.weight >= this.fullBytes);
  }

  protected takeChunk(): Chunk {
    const { records, weight } = this;
    this.records = [];
    this.weight = 0;
    return { kind: 'records', records, lines: this.takeLines(), weight };
  }
}

/** For records that leave a worker. */
export class PackedTarget extends RecordTarget {
  private readonly out = new ByteWriter(4096);
  private count = 0;

  constructor(
    spec: SegmentSpec,
    reporter: Reporter,
    private readonly fidelity: Fidelity,
  ) {
    super(spec, reporter);
  }

  push(record: unknown): Wait {
    const { out } = this;
    const start = out.length;
    try {
      writeValue(out, record, this.fidelity);
    } catch (error) {
      out.length = start;
      throw new Halt(this.reporter.fault(error), true);
    }
    this.noteLine();
    return this.added(++this.count >= this.spec.batchSize || out.length >= this.fullBytes);
  }

  override close(): void {
    super.close();
    this.out.release();
  }

  protected takeChunk(): Chunk {
    const { count } = this;
    const bytes = takeBytes(this.out);
    this.count = 0;
    return { kind: 'packed', bytes, count, lines: this.takeLines(), weight: bytes.length };
  }
}
