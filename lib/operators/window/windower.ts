// Keeps the time of a stage with windows, and says when those that have closed are emitted. Whether a record is late
// depends on all that came before it, so this runs on the calling thread.
import { now } from '../../base/clock.js';
import type { RecordPlace } from '../../base/place-error.js';
import { PASS_MS_PER_BYTE } from '../../base/thresholds.js';
import type { Windowing } from '../../plan/steps.js';
import { FieldWatch } from '../../task/field-watch.js';
import { Halt, type Reporter } from '../../task/reporter.js';
import type { Consumer, UnitSpec, Wait } from '../../task/task.js';
import type { MergerOptions } from '../common/merger.js';
import { Doubts } from './doubts.js';
import { FixedWindows } from './fixed-windows.js';
import type { BadRecord, OpenWindows } from './open-windows.js';
import { Sessions } from './sessions.js';
import { type Stamped, type Stamper, stamper, type Unstamped } from './stamp.js';
import { Stores } from './stores.js';
import { Watermark } from './watermark.js';
import { WindowShuffle } from './window-shuffle.js';

/** So many bad records wait for a pass to tell which of those before them were late. */
const MOST_HELD = 1024;

export class Windower implements Consumer {
  private readonly watermark: Watermark;
  private readonly stores: Stores;
  private readonly shuffle: WindowShuffle;
  private readonly windows: OpenWindows;
  private readonly stamper: Stamper;
  private reporter!: Reporter;
  private next!: Consumer;
  /** Of the record in hand. */
  private index = -1;
  private held: BadRecord[] = [];
  private isClosed = false;
  private lastPassAt = -Infinity;
  /** The watermark when the input went quiet. */
  private quietFrom = -Infinity;

  constructor(
    private readonly operation: Windowing<unknown>,
    private readonly unit: UnitSpec,
    options: MergerOptions,
  ) {
    const { shape, aggregate, lateness } = operation;
    const watermark = (this.watermark = new Watermark(lateness));
    // A pass fills a store while it reads another, and sessions have two more.
    const sharers = 'gap' in shape ? 4 : 2;
    const stores = (this.stores = new Stores({ ...options.shuffle, account: options.account, sharers }));
    const shuffle = (this.shuffle = new WindowShuffle(aggregate, options, stores, options.skips || 'gap' in shape));
    // The stage's watch would miss fields that only the unit before has read.
    const watch = operation.takesStamps ? new FieldWatch(unit.takesCsvRows) : options.watch;
    this.stamper = stamper(operation.stamping, options.context, watch);
    if ('gap' in shape) {
      const codec = unit.onError === 'report' ? options.codec : { encode: () => null, decode: () => undefined };
      const doubts = new Doubts(watermark, stores, codec);
      this.windows = new Sessions(shape.gap, { watermark, shuffle, doubts, stores, place: () => this.place });
    } else {
      this.windows = new FixedWindows(shape.size, shape.every, watermark, shuffle);
    }
  }

  link(reporter: Reporter, next: Consumer): Consumer {
    const { contribution } = this.shuffle;
    this.reporter = reporter;
    this.next = next;
    contribution.folds?.begin(reporter);
    this.orHalt(() => contribution.beginTask(reporter.attempt.task));
    return this;
  }

  push(item: unknown): Wait {
    const { reporter, windows, stamper } = this;
    const stamped = this.operation.takesStamps ? (item as Stamped | Unstamped) : undefined;
    const record = stamped ? stamped[0] : item;
    let time: number;
    reporter.in++;
    this.index++;
    try {
      time = stamped?.length === 3 ? stamped[1] : stamper.timeOf(record);
      windows.add(record, time, stamped?.length === 3 ? stamped[2] : stamper.keyOf(record));
    } catch (error) {
      return this.reject(error, record);
    }
    const { attempt } = reporter;
    this.watermark.reach(time, this.index, attempt.task.file, attempt.line);
    try {
      return windows.makeRoom() ? attempt.channel.ready() : undefined;
    } catch (error) {
      throw reporter.halt(error);
    }
  }

  /** Call at the end of each task. Returns how soon it needs another, if no record comes. */
  async endTask(): Promise<number | undefined> {
    const { watermark, windows } = this;
    const { idle = Infinity, lateness } = this.operation;
    const { input } = this.reporter.attempt.task;
    const quietMs = input.kind === 'tick' ? input.quietMs : 0;
    if (quietMs === Infinity) return void (await this.pass(Infinity));
    if (input.kind !== 'tick') this.quietFrom = watermark.time;
    else if (quietMs >= idle) watermark.idleUntil(this.quietFrom + Math.floor(quietMs));

    if (windows.nextEnd <= watermark.horizon || windows.hasDoubts) {
      // A pass goes through all that is open, and must leave most of the time to the records. The rows are the same.
      const restMs = this.lastPassAt + windows.carriedBytes * PASS_MS_PER_BYTE - now();
      if (restMs > 0) return restMs;
      await this.pass(watermark.horizon);
    }
    const idleMs = Math.max(idle, windows.nextEnd + lateness - this.quietFrom) - quietMs;
    return Number.isFinite(idleMs) ? idleMs : undefined;
  }

  close(): void {
    this.isClosed = true;
    this.shuffle.contribution.release();
    this.stores.closeAll();
  }

  private get place(): RecordPlace {
    const { line, task } = this.reporter.attempt;
    return { index: this.index, file: task.file, line: line < 0 ? undefined : line };
  }

  private reject(error: unknown, record: unknown): Wait {
    if (error instanceof Halt) throw error;
    const { horizon } = this.watermark;
    const bad = { error, record, place: this.place, horizon };
    const throws = this.unit.onError === 'throw';
    if (!throws && !this.windows.hasDoubts) return this.report(bad);
    return this.held.push(bad) >= MOST_HELD || throws ? this.pass(horizon) : undefined;
  }

  private report({ error, record, place }: BadRecord): Wait {
    return this.reporter.rejectAt(place, error, record);
  }

  private async pass(horizon: number): Promise<void> {
    const { reporter, windows } = this;
    const { attempt, in: taken } = reporter;
    const { line } = attempt;
    attempt.line = -1;
    try {
      for await (const bad of inOrder(windows.settle(horizon, reporter), this.held.splice(0))) {
        // What had closed before the job failed does not depend on when passes are made.
        if (this.unit.onError === 'throw') await windows.emit(bad.horizon, reporter, this.next);
        await this.report(bad);
      }
      await windows.emit(horizon, reporter, this.next);
    } catch (error) {
      throw reporter.halt(error);
    } finally {
      // The merge has counted its keys.
      reporter.in = taken;
      attempt.line = line;
      // The pass may have gone on a little since.
      if (this.isClosed) this.close();
    }
    this.lastPassAt = now();
  }

  private orHalt(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw this.reporter.halt(error);
    }
  }
}

async function* inOrder(late: ReturnType<OpenWindows['settle']>, held: BadRecord[]): AsyncGenerator<BadRecord> {
  for await (const bad of late) {
    while (held.length > 0 && held[0].place.index < bad.place.index) yield held.shift()!;
    yield bad;
  }
  yield* held;
}
