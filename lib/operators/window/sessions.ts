// A session's bounds are known only once it has closed. So records wait in a log, sorted by key, and each pass reads a
// key's items twice: to find its sessions, and then to send each item to its window or on to the next log.
import type { ByteWriter } from '../../base/bytes.js';
import type { RecordPlace } from '../../base/place-error.js';
import { readValue, writeValue } from '../../codec/value.js';
import type { RunStore } from '../../shuffle/run-store.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';
import type { FoldSet } from '../aggregate/fold-set.js';
import type { Doubt, Doubts } from './doubts.js';
import type { BadRecord, OpenWindows } from './open-windows.js';
import { type Session, SessionList } from './session-list.js';
import { addItem, CLOSED, DOUBTFUL, LogReader, RECORD, STATES } from './session-log.js';
import type { Stores } from './stores.js';
import type { Watermark } from './watermark.js';
import type { WindowShuffle } from './window-shuffle.js';

const ITEMS_BETWEEN_TURNS = 1024;

export interface SessionParts {
  watermark: Watermark;
  shuffle: WindowShuffle;
  doubts: Doubts;
  stores: Stores;
  /** Of the record in hand. */
  place(): RecordPlace;
}

/** The first items of a key that stay open, as long as they are of one session, become one item of states. */
interface Summary {
  session: Session;
  key: unknown;
  earlier?: unknown[];
  states?: unknown[];
}

export class Sessions implements OpenWindows {
  nextEnd = Infinity;
  carriedBytes = 0;
  hasDoubts = false;
  private log: RunStore;
  private itemCount = 0;
  /** Unset if states cannot stand for records. Those of `countDistinct` and quantiles lie off the heap. */
  private readonly folds: FoldSet | undefined;
  private readonly save = (out: ByteWriter) => this.parts.shuffle.contribution.save(out);

  constructor(
    private readonly gap: number,
    private readonly parts: SessionParts,
  ) {
    this.log = parts.stores.create();
    const { folds } = parts.shuffle.contribution;
    this.folds = folds?.bound.some(({ storage }) => storage) ? undefined : folds;
  }

  add(record: unknown, time: number, key: unknown): void {
    const { watermark, shuffle, doubts } = this.parts;
    const own = { start: time, end: time + this.gap, opened: watermark.horizon };
    shuffle.contribution.read(record);
    if (time >= own.opened) {
      addItem(this.log, key, RECORD, own, this.save);
    } else {
      addItem(this.log, key, DOUBTFUL, own, (out) => {
        doubts.write(out, record, time, this.parts.place());
        this.save(out);
      });
      this.hasDoubts = true;
    }
    this.nextEnd = Math.min(this.nextEnd, own.end);
  }

  makeRoom(): boolean {
    return this.log.makeRoom();
  }

  async *settle(horizon: number, reporter: Reporter): AsyncGenerator<BadRecord> {
    const { log } = this;
    const [ahead, behind] = [new LogReader(log), new LogReader(log)];
    this.log = this.parts.stores.create();
    this.nextEnd = Infinity;
    this.carriedBytes = 0;
    this.hasDoubts = false;
    try {
      while (ahead.nextKey() && behind.nextKey()) {
        const sessions = new SessionList(this.gap);
        /** For each doubtful record. */
        const verdicts: boolean[] = [];
        while (ahead.nextItem()) {
          this.place(ahead, sessions, verdicts);
          if (++this.itemCount % ITEMS_BETWEEN_TURNS === 0) await reporter.attempt.channel.ready();
        }
        const turns = this.route(behind, sessions, verdicts.reverse(), horizon);
        while (!turns.next().done) await reporter.attempt.channel.ready();
      }
    } finally {
      ahead.close();
      behind.close();
      this.parts.stores.close(log);
    }
    yield* this.parts.doubts.takeLate();
  }

  async emit(horizon: number, reporter: Reporter, next: Consumer): Promise<void> {
    await this.parts.shuffle.emit(horizon, reporter, next);
  }

  private place(item: LogReader, sessions: SessionList, verdicts: boolean[]): void {
    const isLate = item.kind === DOUBTFUL && sessions.isLate(item.start, item.opened);
    if (item.kind === DOUBTFUL) verdicts.push(isLate);
    if (!isLate) sessions.add(item.start, item.end, item.opened);
  }

  /** Yields now and then, so that the event loop can turn. */
  private *route(item: LogReader, sessions: SessionList, verdicts: boolean[], horizon: number): Generator<void> {
    let summary: Summary | undefined;
    let maySummarise = this.folds !== undefined;
    while (item.nextItem()) {
      if (++this.itemCount % ITEMS_BETWEEN_TURNS === 0) yield;
      const doubt = item.kind === DOUBTFUL ? (readValue(item.rest) as Doubt) : undefined;
      if (doubt && verdicts.pop()) this.parts.doubts.confirm(doubt);
      else if (item.kind !== CLOSED) {
        const session = sessions.firstEndingAfter(item.start)!;
        if (session.end <= horizon) {
          this.send(item, session);
        } else if (maySummarise && (summary ??= { session, key: item.key }).session === session) {
          this.summarise(item, summary);
        } else {
          if (summary) this.carrySummary(summary);
          [summary, maySummarise] = [undefined, false];
          this.carry(item.key, RECORD, item, (out) => out.append(item.rest, item.rest.position, item.restEnd));
        }
      }
    }
    if (summary) this.carrySummary(summary);
    const [closed, open] = [sessions.lastEndingBy(horizon), sessions.firstEndingAfter(horizon)];
    if (open) this.nextEnd = Math.min(this.nextEnd, open.end);
    if (closed && (open || closed.end + this.gap > horizon)) this.carry(item.key, CLOSED, closed);
  }

  private send(item: LogReader, { start, end }: Session): void {
    const { shuffle } = this.parts;
    if (item.kind === STATES) {
      shuffle.addStates([end, start, item.key], readValue(item.rest) as unknown[]);
    } else {
      shuffle.contribution.load(item.rest, item.restEnd);
      shuffle.contribution.add([end, start, item.key]);
    }
    shuffle.makeRoom();
  }

  private summarise(item: LogReader, summary: Summary): void {
    const folds = this.folds!;
    if (item.kind === STATES) return void (summary.earlier = readValue(item.rest) as unknown[]);
    if (!summary.states) folds.init((summary.states = []), 0);
    this.parts.shuffle.contribution.load(item.rest, item.restEnd);
    folds.add(summary.states, 0);
  }

  private carrySummary({ session, key, earlier, states }: Summary): void {
    const merged = this.folds!.folds.map((fold, at) => {
      if (!states) return earlier![at];
      const later = fold.stored ? fold.stored(states[at]) : states[at];
      return earlier ? fold.merge(earlier[at], later) : later;
    });
    this.carry(key, STATES, session, (out) => writeValue(out, merged));
  }

  private carry(key: unknown, kind: number, bounds: Session, writeRest?: (out: ByteWriter) => void): void {
    const { log } = this;
    const before = log.buffer.length;
    addItem(log, key, kind, bounds, writeRest);
    this.carriedBytes += log.buffer.length - before;
    log.makeRoom();
  }
}
