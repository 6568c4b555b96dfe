// Where a job's last chunks go.
import { asBuffer, free } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { fragileOrder, keepOrder } from '../formats/column-order.js';
import { createFramer } from '../formats/formats.js';
import type { Framer } from '../formats/types.js';
import { OutputFile } from '../io/output/output-file.js';
import { columnsGivenBy, columnsTakenBy } from '../plan/flow.js';
import type { Step } from '../plan/steps.js';
import type { Chunk, Wait } from '../task/task.js';
import { recordsOf } from './assignments.js';
import { Branches } from './branches.js';

export interface Output {
  /** Finds out before the work is done whether the output can be written. */
  prepare?(): Promise<void>;
  write(chunk: Chunk): Wait;
  end?(): Wait;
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

export function outputOf(step: Step, reader: Reader | undefined, fail: (error: unknown) => void): Output {
  const { operation, to } = step;
  const deliver: Deliver = (items) => reader?.deliver(items);
  if (operation.kind === 'format') {
    const text = new Framing(createFramer(operation.format), step);
    return to && 'path' in to ? fileOutput(text, new OutputFile(to.path, to.sync)) : bytesOutput(text, deliver);
  }
  if (to && 'branch' in to) return new Branches(to, fail);
  return {
    write: (chunk) => (chunk.kind === 'text' ? undefined : deliver(withOrder(withoutNull(recordsOf(chunk)), step))),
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

  next(chunk: Chunk): Buffer {
    const { bytes, layout } = chunk as Chunk & { kind: 'text' };
    if (!this.empty) return asBuffer(bytes);
    this.empty = false;
    return this.framer.open(asBuffer(bytes), layout);
  }

  last(): Buffer {
    const columns = columnsTakenBy(this.step);
    return this.framer.close(this.empty, columns?.areCertain ? columns.names : undefined);
  }
}

function bytesOutput(text: Framing, deliver: Deliver): Output {
  const give = (bytes: Buffer) => (bytes.length > 0 ? deliver([bytes]) : undefined);
  return { write: (chunk) => give(text.next(chunk)), end: () => give(text.last()) };
}

function fileOutput(text: Framing, file: OutputFile): Output {
  return {
    prepare: () => file.prepare(),
    async write(chunk) {
      await file.write(text.next(chunk));
      if ('bytes' in chunk) free(chunk.bytes);
    },
    async end() {
      const last = text.last();
      if (last.length > 0) await file.write(last);
      await file.commit();
    },
    discard: () => file.discard(),
  };
}
