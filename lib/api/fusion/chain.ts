// Fused stages. The first takes the input and the last gives the output; the pipes between them stay, and carry only
// the end. No stage ends or closes before the job has given back all that it held.
import { Duplex, Readable, type Writable } from 'node:stream';
import { branchesOf, isShuffle, type Settings, sourcesOf, type Step } from '../../plan/steps.js';
import { InputQueue } from '../../scheduler/input-queue.js';
import { Job } from '../../scheduler/job.js';
import { Monitor } from '../../scheduler/monitor.js';
import type { Progress, StageWarning, Stats } from '../../scheduler/reports.js';
import { endCompositionLast, endsComposition, finishCompositionLast, lastAfter, startsComposition } from './compose.js';
import type { Link } from './link.js';
import { Outlet } from './outlet.js';
import type { Side } from './side.js';

type Callback = (error?: Error | null) => void;

export class Chain {
  /** Resolves once nothing of the job is left. */
  settled: Promise<void> | undefined;
  private readonly job: Job;
  private readonly monitor: Monitor;
  private readonly queue: InputQueue;
  private readonly tail: Link;
  private readonly outlet: Outlet | undefined;
  /** The stages of joins' right sides and of merges' sources that run in this job. */
  private readonly sides: Link[] = [];
  private readonly owners = new Map<Step, Link>();
  /** Noted before the job starts, since the pipes are gone once it has ended. */
  private readonly obstacles: string[];
  private readonly finals: Callback[] = [];
  private state: 'running' | 'complete' | 'failed' = 'running';
  private inputSideEnded = false;

  constructor(private readonly members: Link[]) {
    this.tail = members[members.length - 1];
    this.obstacles = members.flatMap((link) => link.describeObstacles());
    this.queue = members[0].queue ?? new InputQueue();
    this.outlet = this.tail.stream instanceof Readable ? new Outlet(this.tail, () => this.endIfUnread()) : undefined;
    this.monitor = new Monitor({
      warn: (step, warning) => this.warn(step, warning),
      progress: (progress) => this.progress(progress),
    });
    const steps = this.stepsOf(members);
    leadBranches(steps);
    this.job = new Job(steps, this.queue, this.outlet, this.monitor);
  }

  start(): void {
    const [head] = this.members;
    head.queue = this.queue;
    if ([head.stream, ...head.sources].some(startsComposition)) {
      // A composition's sink may fail by itself, or after this job.
      const last = lastAfter(this.tail.stream);
      if (!(last as Readable).readable) finishCompositionLast(last);
    }
    for (const link of this.links) link.enter(this);
    for (const { readBy } of this.sides) readBy?.side.absorb();
    // Set before the job runs, since its first step may call the user's code, and that may destroy a stage.
    let settle!: () => void;
    this.settled = new Promise((resolve) => (settle = resolve));
    void this.job
      .run()
      .then(
        () => this.complete(),
        (error: Error) => this.fail(error),
      )
      .finally(settle);
    this.heedPauses();
  }

  explain(): string {
    return [this.job.explain(), ...this.obstacles].join('\n');
  }

  statsOf({ steps }: Link): Stats {
    const all = steps.map((step) => this.monitor.of(step));
    const sum = (name: keyof Stats) => all.reduce((total, stats) => total + stats[name], 0);
    return {
      recordsIn: all[0].recordsIn,
      recordsOut: all[all.length - 1].recordsOut,
      skipped: sum('skipped'),
      spilledBytes: sum('spilledBytes'),
      workers: Math.max(...all.map(({ workers }) => workers)),
    };
  }

  hidesOutputOf(link: Link): boolean {
    return link !== this.tail && this.state === 'running' && !this.inputSideEnded;
  }

  feedsItself(link: Link): boolean {
    return link !== this.members[0] && this.state === 'running' && !this.inputSideEnded;
  }

  demand(link: Link): void {
    if (link === this.tail) this.outlet?.demand();
  }

  readerChanged(link: Link): void {
    if (link === this.tail) this.outlet?.inspect();
  }

  /** The job stops at a paused stage. Its output stops at once too, unless a shuffle stands between. */
  heedPauses(): void {
    const paused = this.links.filter((link) => link.isPaused && this.hidesOutputOf(link));
    this.job.pauseAt(paused.map(({ steps }) => steps.at(-1)!));
    const lastPhase = this.members.slice(Math.max(0, this.members.findLastIndex(shuffles)));
    this.outlet?.hold(lastPhase.some((link) => paused.includes(link)));
  }

  finishWhenDone(callback: Callback): void {
    if (this.inputSideEnded) return callback();
    this.finals.push(callback);
    this.endIfUnread();
  }

  /** The error goes to every stage on which someone listens for it. If there is none, it is thrown, as any stream's is. */
  fail(error: Error): void {
    if (this.state !== 'failed') this.tearDown(error, true);
  }

  destroyed(link: Link, error: Error | null, callback: Callback): void {
    const endedNormally =
      this.inputSideEnded && !error && link !== this.tail && (link.stream as Readable).readableEnded;
    if (this.state === 'complete' || endedNormally) return callback(error);
    if (this.state === 'running') this.tearDown(error ?? undefined, !!link.readBy && this.sides.includes(link));
    void this.settled!.then(() => callback(error));
  }

  private get links(): Link[] {
    return [...this.members, ...this.sides];
  }

  private stepsOf(members: Link[]): Step[] {
    return members.flatMap((link) => {
      const [first] = link.steps;
      for (const step of link.steps) this.owners.set(step, link);
      const sides = link.sides.map((side) => this.stepsOfSide(link, side));
      if (sourcesOf(first)) first.from = { sources: sides };
      else if (link.right) [first.right] = sides;
      return link.steps;
    });
  }

  private stepsOfSide(link: Link, side: Side): Step[] {
    const members = link.neighboursIn(side);
    if (members) {
      this.sides.push(...members);
      return this.stepsOf(members);
    }
    const step: Step = {
      name: link.name,
      operation: { kind: 'iterate' },
      settings: { onError: 'throw' },
      // Read late, since a stream that starts to flow meanwhile is replaced by its copy.
      from: {
        get items() {
          return side.items;
        },
      },
    };
    this.owners.set(step, link);
    return [step];
  }

  /** With `mustBeHeard`, an error for which no stage listens goes to the last, which throws it. */
  private tearDown(error: Error | undefined, mustBeHeard: boolean): void {
    this.state = 'failed';
    this.job.abort(error ?? Object.assign(new Error('A stage was destroyed'), { code: 'ERR_STREAM_PREMATURE_CLOSE' }));
    finishCompositionLast(lastAfter(this.tail.stream));
    // 'close' waits for the job, and no 'data' may come meanwhile.
    if (this.tail.stream instanceof Readable) this.tail.stream.pause();
    const { links } = this;
    const told = links.filter((link) => !link.stream.destroyed && listensForErrors(link));
    const live = this.members.filter(({ stream }) => !stream.destroyed);
    if (mustBeHeard && !live.some((link) => told.includes(link))) told.push(...live.slice(-1));
    for (const link of links) link.stream.destroy(told.includes(link) ? error : undefined);
    for (const side of links.flatMap(({ sides }) => sides)) side.destroy();
  }

  private complete(): void {
    if (this.state !== 'running') return;
    this.state = 'complete';
    const { stream } = this.tail;
    endCompositionLast(stream);
    // As with a Transform, the end comes after the input's. `compose` takes an earlier one for an abort.
    if (stream instanceof Duplex && !stream.writableFinished) stream.once('finish', () => stream.push(null));
    else if (stream instanceof Readable) stream.push(null);
    this.endInputSide();
  }

  /**
   * `pipeline(source, sort())` must resolve even though its output is read only afterwards: a shuffle that gives output
   * has all its input. Any other stage waits for its reader, as a Transform does, or records would go unprocessed.
   */
  private endIfUnread(): void {
    const { tail, outlet } = this;
    if (!outlet?.stalled || tail.isPiped || !shuffles(tail)) return;
    if (!endsComposition(tail.stream)) this.endInputSide();
  }

  private endInputSide(): void {
    if (this.inputSideEnded) return;
    this.inputSideEnded = true;
    for (const { stream } of this.links) {
      if (stream === this.tail.stream || !(stream instanceof Readable)) continue;
      stream.push(null);
      stream.resume();
    }
    for (const callback of this.finals.splice(0)) callback();
  }

  private warn(step: Step, warning: StageWarning): void {
    if (!this.owners.get(step)!.stream.emit('warning', warning)) process.emitWarning(warning);
  }

  private progress(progress: Omit<Progress, 'records'>): void {
    try {
      for (const link of this.links)
        link.stream.emit('progress', { ...progress, records: this.statsOf(link).recordsIn });
    } catch (error) {
      this.fail(error as Error);
    }
  }
}

/** If the steps end in a tee, its branches are planned as what follows them. */
function leadBranches(steps: Step[]): void {
  const latest = <Name extends keyof Settings>(name: Name) =>
    steps.findLast(({ settings }) => settings[name] !== undefined)?.settings[name];
  for (const { first } of branchesOf(steps[steps.length - 1]) ?? []) {
    first.from = { tee: steps };
    Object.assign(first.settings, { workers: latest('workers'), memory: latest('memory') });
  }
}

function shuffles({ steps }: Link): boolean {
  return steps.some(({ operation }) => isShuffle(operation) && operation.kind !== 'relay');
}

/**
 * For a stream that is about to be destroyed. A pipe's own listeners only throw the error again, so the pipes into it are
 * undone first. An old-style source cannot be unpiped, and has one such listener.
 */
function listensForErrors({ stream, sources }: Link): boolean {
  for (const source of [...sources] as Partial<Readable>[]) source.unpipe?.(stream as Writable);
  return stream.listenerCount('error') > sources.size;
}
