// Where a job's last chunks go.
import { asBuffer, free } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import type { Wanted } from '../batch/wanted.js';
import { fragileOrder, keepOrder } from '../formats/column-order.js';
import { createFramer } from '../formats/formats.js';
import type { Framer } from '../formats/types.js';
import { FileSet } from '../io/output/file-set.js';
import { OutputFile } from '../io/output/output-file.js';
import { columnsGivenBy, columnsTakenBy } from '../plan/flow.js';
import type { Step } from '../plan/steps.js';
import type { Chunk, FormattedText, LiveRecords, PackedRecords, SplitKey, Wait } from '../task/task.js';
import { recordsOf } from './assignments.js';
import { Partitions } from './partitions.js';
import type { Scope } from './scope.js';
import { Tee } from './tee.js';

export interface Output {
  /** Finds out before the work is done whether the output can be written. */
  prepare?(): Promise<void>;
  /** After `prepare`: what it needs of the records, if that may be less than all. */
  wanted?(): Wanted;
  write(chunk: Chunk): Wait;
  /** No more chunks will come. The job still has its workers, which it has given back by `end`. */
  endInput?(): void;
  end?(): Wait;
  /** Makes the output appear. It comes after `end`, when nothing else is left to fail. */
  publish?(): Wait;
  /** Undoes what can be undone. It never rejects. */
  discard?(): Promise<void>;
}

/** The readable side of the last stage. */
export interface Reader {
  deliver(items: unknown[]): Wait;
  /** Gives one item at once, if the reader can take it. Call only when all that came before is delivered. */
  pass(item: unknown): boolean;
}

type Deliver = Reader['deliver'];

export function outputOf(
  steps: Step[],
  reader: Reader | undefined,
  scope: Scope,
  fail: (error: unknown) => void,
): Output {
  const step = steps[steps.length - 1];
  const { operation, to } = step;
  const deliver: Deliver = (items) => reader?.deliver(items);
  if (operation.kind === 'format') {
    const text = new Framing(createFramer(operation.format), step);
    if (!to || !('path' in to)) return bytesOutput(text, deliver);
    return to.isPattern
      ? splitOutput(text, new FileSet(to.path, to.sync))
      : fileOutput(text, new OutputFile(to.path, to.sync));
  }
  if (to && 'branch' in to) return new Partitions(to, fail);
  if (to && 'branches' in to) return new Tee(to.branches, steps, scope, fail);
  return {
    write: (chunk) => deliver(withOrder(withoutNull(recordsOf(chunk as LiveRecords | PackedRecords)), step)),
  };
}

function withOrder(records: unknown[], step: Step): unknown[] {
  const order = fragileOrder(columnsGivenBy(step)?.names);
  if (order) for (const record of records) keepOrder(record, order);
  return records;
}

/** Only a codec can make one this late. A stream would take it for its end. */
function withoutNull(records: unknown[]): unknown[] {
  if (!records.includes(null)) return records;
  throw new SpillwayError('SPILLWAY_BAD_RECORD', 'A stream cannot carry null, so codec.decode must not return it');
}

class Framing {
  private empty = true;

  constructor(
    private readonly framer: Framer,
    private readonly step: Step,
  ) {}

  async prepare(): Promise<void> {
    await this.framer.prepare?.();
  }

  next(chunk: Chunk): Buffer {
    const { bytes, layout } = chunk as FormattedText;
    if (!this.empty) return this.framer.more?.(asBuffer(bytes)) ?? asBuffer(bytes);
    this.empty = false;
    return this.framer.open(asBuffer(bytes), layout);
  }

  /** The next chunk starts another text. */
  last(): Buffer {
    const { empty } = this;
    const columns = empty ? columnsTakenBy(this.step) : undefined;
    this.empty = true;
    return this.framer.close(empty, columns?.areCertain ? columns.names : undefined);
  }
}

function bytesOutput(text: Framing, deliver: Deliver): Output {
  const give = (bytes: Buffer) => (bytes.length > 0 ? deliver([bytes]) : undefined);
  return { prepare: () => text.prepare(), write: (chunk) => give(text.next(chunk)), end: () => give(text.last()) };
}

function fileOutput(text: Framing, file: OutputFile): Output {
  return {
    prepare: () => file.prepare().then(() => text.prepare()),
    async write(chunk) {
      const framed = text.next(chunk);
      if (framed.length > 0) await file.write(framed);
      if ('bytes' in chunk) free(chunk.bytes);
      free(framed);
    },
    async end() {
      const last = text.last();
      if (last.length > 0) await file.write(last);
      await file.finish();
    },
    publish: () => file.publish(),
    discard: () => file.discard(),
  };
}

function splitOutput(text: Framing, files: FileSet): Output {
  let current: SplitKey | undefined;
  async function endText(): Promise<void> {
    const last = current && text.last();
    if (last?.length) await files.write(last);
  }
  return {
    prepare: () => files.prepare().then(() => text.prepare()),
    async write(chunk) {
      const { key, bytes } = chunk as Required<FormattedText>;
      if (bytes.length === 0) return;
      if (!current || Buffer.compare(key.bytes, current.bytes) !== 0) {
        await endText();
        await files.begin((current = key).parts);
      }
      await files.write(text.next(chunk));
      free(bytes);
    },
    end: () => endText().then(() => files.finish()),
    publish: () => files.publish(),
    discard: () => files.discard(),
  };
}
