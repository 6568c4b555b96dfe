// The start of a segment whose input is records.
import type { SpillwayError } from '../base/errors.js';
import { readValues } from '../codec/value.js';
import type { Attempt, Reporter } from '../task/reporter.js';
import type { Consumer, PackedRecords, Wait } from '../task/task.js';

export function unpack({ bytes, count }: PackedRecords): unknown[] {
  return readValues(bytes, count);
}

export async function pushRecords(
  records: unknown[],
  lines: number[] | undefined,
  attempt: Attempt,
  next: Consumer,
): Promise<void> {
  let at = 0;
  // The loop is kept out of the async function, whose variables live on the heap.
  const pushUntilWait = (): Wait => {
    for (let index = at; index < records.length; index++) {
      if (lines !== undefined) attempt.line = lines[index];
      const wait = next.push(records[index]);
      if (wait === undefined) continue;
      at = index + 1;
      return wait;
    }
    return undefined;
  };
  for (let wait; (wait = pushUntilWait());) await wait;
}

/** Stands in a batch for input that could not be parsed, so that faults keep their order among records. */
export class Unparsed {
  constructor(
    readonly error: SpillwayError,
    readonly rawText: string,
  ) {}
}

/** Counts a source's records, and keeps back those that cannot go on. */
export class SourceGate implements Consumer {
  constructor(
    private readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {}

  push(record: unknown): Wait {
    const { reporter } = this;
    reporter.in++;
    if (record instanceof Unparsed) return reporter.reject(record.error, record.rawText);
    if (record === null || record === undefined) {
      reporter.skipNull();
      return undefined;
    }
    reporter.out++;
    return this.next.push(record);
  }
}
