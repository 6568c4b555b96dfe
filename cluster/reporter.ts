// Gathers what one task has to tell the submitting machine, which alone can put it in the order of the whole job.
import { serialize } from 'node:v8';
import {
  ByteWriter,
  type Fault,
  formatSize,
  packError,
  preview,
  render,
  type TaskEnd,
  type Unit,
  type Warning,
  writeValue,
} from '../lib/api/engine.js';
import { clusterFailed } from './frames.js';
import type { Failure, PackedFault, PhaseOrder, Report, Split } from './protocol.js';

/** The driver holds the reports of all tasks. */
const MOST_FAULT_BYTES = 32 * 1024 * 1024;

/** Ends a task with an error that has a place. */
export class TaskFailure extends Error {
  constructor(
    readonly failure: Failure,
    thrown: unknown,
  ) {
    super('A task failed', { cause: thrown });
  }
}

export class DriverReporter {
  readonly report: Report;
  /** Where the input in hand comes from, and the line in it, from 1, that the engine counts as 0. */
  split: Split | undefined;
  firstLine = 0;
  private faultBytes = 0;
  private readonly told = new Set<string>();

  constructor(
    private readonly units: Unit[],
    { phase, task }: PhaseOrder,
    missedVariables: Set<string>,
  ) {
    const counts = units.map(() => ({ in: 0, out: 0, skipped: 0 }));
    this.report = { phase, task, counts, fields: [], marks: [], splits: [], warnings: [], faults: [], missedVariables };
  }

  /** `line` counts from 1 in the split. */
  warn(unit: number, { code, message, line }: Warning): void {
    const { split } = this;
    if (this.isNew(`${unit} ${code} ${split?.file}`))
      this.report.warnings.push({ unit, code, message: render(message), split, line });
  }

  skip(fault: Fault): void {
    const { settings, step } = this.units[fault.unit];
    if (settings.onError === 'skip' && !this.isNew(`${fault.unit}`)) return;
    const packed = this.pack(fault);
    this.report.faults.push(packed);
    this.faultBytes += serialize(packed).length;
    if (this.faultBytes <= MOST_FAULT_BYTES) return;
    throw clusterFailed(
      `${step.name}: one task has over ${formatSize(MOST_FAULT_BYTES)} of failed records for the onError function. ` +
        "Use onError: 'skip', which only counts them",
    );
  }

  /** Throws if the piece ended in a fault. */
  count({ counts, fault }: TaskEnd): void {
    if (fault) throw this.failure(fault);
    this.report.counts.forEach((sum, at) => {
      sum.in += counts[at].in;
      sum.out += counts[at].out;
      sum.skipped += counts[at].skipped;
    });
  }

  failure(fault: Fault): TaskFailure {
    const { phase, task } = this.report;
    return new TaskFailure({ phase, task, fault: this.pack(fault) }, fault.error);
  }

  lineOf(line: number | undefined): number | undefined {
    return line === undefined ? undefined : this.firstLine + line;
  }

  private isNew(topic: string): boolean {
    return this.told.size < this.told.add(topic).size;
  }

  private pack({ unit, error, record, index, line, key }: Fault): PackedFault {
    return {
      unit,
      error: packError(error),
      record: encoded(record),
      key: key && encoded(key[0]),
      split: this.split,
      line: this.lineOf(line),
      index: index === undefined || index < 0 ? undefined : this.report.counts[unit].in + index,
    };
  }
}

/** What cannot leave the task is described in its place. */
function encoded(value: unknown): Uint8Array {
  const out = new ByteWriter();
  try {
    writeValue(out, value);
  } catch {
    out.length = 0;
    writeValue(out, preview(value));
  }
  return out.take(0);
}
