import type { Message } from '../base/message.js';
import type { RecordPlace } from '../base/place-error.js';
import { type Header, headersOf } from '../codec/shapes.js';
import { estimateSize } from '../codec/size.js';
import type { Needs } from '../plan/needs.js';
import { MOST_HEADERS } from '../wasm/layout.js';
import type { TaskChannel } from './channel.js';
import type { Counts, Fault, RightTable, Task, UnitSpec, Wait } from './task.js';

/** Unwinds a task to its runner, past every operator between. */
export class Halt extends Error {
  constructor(
    readonly fault: Fault,
    /** The record is sound, but cannot leave this thread. */
    readonly stranded = false,
  ) {
    super();
  }
}

/** One task in progress. */
export class Attempt {
  /** The line of the input record in hand, or -1. */
  line = -1;
  private compiled: Header[] | undefined;

  constructor(
    readonly task: Task,
    readonly channel: TaskChannel,
  ) {}

  get headers(): Header[] {
    return (this.compiled ??= headersOf(this.task.headers?.slice(0, MOST_HEADERS) ?? []));
  }
}

/** An error with its stack and message. */
const FAULT_WEIGHT = 2048;

/** One unit's counts in one task, and its way to report a record. */
export class Reporter implements Counts {
  in = 0;
  out = 0;
  skipped = 0;
  private warnedOfNull = false;

  constructor(
    readonly attempt: Attempt,
    private readonly unit: number,
    private readonly onError: UnitSpec['onError'],
  ) {}

  get needs(): Needs {
    return this.attempt.task.needs?.[this.unit] ?? {};
  }

  /** Only for a lookup. */
  get table(): RightTable {
    return this.attempt.task.tables![this.unit]!;
  }

  /** Applies `onError` to the record last counted in. */
  reject(error: unknown, record: unknown, key?: [unknown]): Wait {
    this.skip(error, record, key);
    return this.attempt.channel.ready();
  }

  /** As `reject`, for a caller that cannot pause just now. */
  skip(error: unknown, record: unknown, key?: [unknown]): void {
    if (error instanceof Halt) throw error;
    this.report(this.fault(error, key), record);
  }

  /** As `reject`, for a record that may have come in an earlier task. */
  rejectAt(place: RecordPlace, error: unknown, record: unknown): Wait {
    this.report({ unit: this.unit, error, place }, record);
    return this.attempt.channel.ready();
  }

  private report(fault: Fault, record: unknown): void {
    if (this.onError === 'throw') throw new Halt(fault);
    // Of the records that are only counted, the first is sent as an example for the warning.
    if (this.skipped++ === 0 || this.onError === 'report') {
      this.attempt.channel.send({
        kind: 'fault',
        fault: { ...fault, record },
        weight: FAULT_WEIGHT + estimateSize(record),
      });
    }
  }

  skipNull(): void {
    this.skipped++;
    if (this.warnedOfNull) return;
    this.warnedOfNull = true;
    this.warn('SPILLWAY_NULL_RECORD', 'A stream cannot carry null, so null records are skipped', this.attempt.line);
  }

  warn(code: string, message: Message, line: number): void {
    this.attempt.channel.send({
      kind: 'warning',
      unit: this.unit,
      code,
      message,
      line: line < 0 ? undefined : line,
      weight: 0,
    });
  }

  fault(error: unknown, key?: [unknown]): Fault {
    const { line } = this.attempt;
    return { unit: this.unit, error, index: this.in - 1, line: line < 0 ? undefined : line, key };
  }

  /** For a failure that belongs to no record. */
  halt(error: unknown): Halt {
    return error instanceof Halt ? error : new Halt({ unit: this.unit, error });
  }
}
