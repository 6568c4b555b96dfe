// What a job tells its stages: counts, warnings and progress.
import { clearInterval, setInterval } from 'node:timers';
import type { Warning } from '../base/errors.js';
import { inStage, keepParts, msg, partsOf, render } from '../base/message.js';
import { describePlace } from '../base/place-error.js';
import { formatOf } from '../formats/formats.js';
import type { Step } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Counts } from '../task/task.js';
import type { Progress, StageWarning, Stats } from './reports.js';

export interface Audience {
  warn(step: Step, warning: StageWarning): void;
  progress(progress: Omit<Progress, 'records'>): void;
}

const PROGRESS_MS = 250;
/** These are about a stage, whichever file the record came from. */
const SAID_ONCE = new Set([
  'SPILLWAY_NULL_RECORD',
  'SPILLWAY_COMPARED_AS_TEXT',
  'SPILLWAY_STATE_TOO_BIG',
  'SPILLWAY_FORMULA_ESCAPED',
  'SPILLWAY_WRITTEN_AS_NULL',
]);

export class Monitor {
  private readonly stats = new Map<Step, Stats>();
  private readonly warned = new Map<Step, Set<string>>();
  private readonly skips = new Map<Step, Error>();
  private phase: Progress['phase'] = 'read';
  private bytes = 0;
  private totals: (number | undefined)[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly audience: Audience) {}

  of(step: Step): Stats {
    let stats = this.stats.get(step);
    if (!stats)
      this.stats.set(step, (stats = { recordsIn: 0, recordsOut: 0, skipped: 0, spilledBytes: 0, workers: 0 }));
    return stats;
  }

  /** Steps that were folded into a shuffle get the counts that they would have had on their own. */
  count({ step, role, shuffle, right, operation }: Unit, counts: Counts, workers: number): void {
    const stats = this.of(step);
    // The stage's next unit counts the same records.
    if (operation.kind === 'stamp') counts = { in: 0, out: 0, skipped: 0 };
    const folded = role === 'collect' && !right ? shuffle!.skipped.map((skipped) => this.of(skipped)) : [];
    stats.skipped += counts.skipped;
    stats.recordsOut += counts.out;
    if (role !== 'merge' && !right) stats.recordsIn += counts.in;
    if (role === 'merge' && shuffle!.group) {
      this.of(shuffle!.group).recordsOut += counts.in;
      stats.recordsIn += counts.in;
    }
    for (const passed of folded) {
      passed.recordsIn += counts.in;
      passed.recordsOut += counts.in;
    }
    for (const each of [stats, ...folded]) each.workers = Math.max(each.workers, workers);
  }

  /** One for each step, code and file. */
  warn(step: Step, { code, message, file, line }: Warning): void {
    const warned = this.warned.get(step) ?? new Set();
    // The parts of a table that is stored by column are all alike.
    const isOfTable = step.operation.kind === 'parse' && formatOf(step.operation.format).isColumnar;
    const id = isOfTable || SAID_ONCE.has(code) ? code : `${code} ${file}`;
    if (warned.has(id)) return;
    this.warned.set(step, warned.add(id));
    const placed = inStage(step.name, describePlace({ file, line }), message);
    const warning = keepParts(new Error(render(placed)), placed);
    this.audience.warn(step, Object.assign(warning, { name: 'SpillwayWarning', code, stage: step.name, file, line }));
  }

  /** For a record that nobody else hears of. */
  noteSkip(step: Step, error: Error): void {
    if (!this.skips.has(step)) this.skips.set(step, error);
  }

  start(): void {
    this.timer = setInterval(() => this.report(), PROGRESS_MS).unref();
  }

  /** Inputs that are read at the same time, as a join's are, add up. */
  enter(phase: 'read' | 'merge', totalBytes: number | undefined): void {
    if (phase === 'merge' || this.phase !== phase) [this.bytes, this.totals] = [0, []];
    this.phase = phase;
    this.totals.push(totalBytes);
  }

  advance(bytes: number): void {
    this.bytes += bytes;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  complete(): void {
    for (const [step, first] of this.skips) {
      const { skipped } = this.of(step);
      this.warn(step, {
        code: 'SPILLWAY_SKIPPED',
        message: msg`Skipped ${skipped} record${skipped === 1 ? '' : 's'}. The first: ${partsOf(first)}`,
      });
    }
    this.phase = 'done';
    this.report();
  }

  private report(): void {
    const { phase, bytes, totals } = this;
    const known = totals.length > 0 && !totals.includes(undefined);
    this.audience.progress({
      phase,
      bytes,
      totalBytes: known ? totals.reduce((sum: number, total) => sum + total!, 0) : undefined,
    });
  }
}
