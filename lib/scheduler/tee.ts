// The output of `tee`. Each branch is a job of its own on the same workers. It gets a copy of the records as a shuffle
// stores them, so it decodes only what it reads, and cannot change what another sees.
import { Transform } from 'node:stream';
import { allocate } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { placeError } from '../base/place-error.js';
import { NOTHING, union, type Wanted } from '../batch/wanted.js';
import type { Step, TeeBranch } from '../plan/steps.js';
import type { Chunk, Entries } from '../task/task.js';
import { Branch, destroyAll, errorUnlessBytes, takesBytes } from './branch.js';
import { Condition } from './condition.js';
import { Feed } from './feed.js';
import type { Output } from './outputs.js';
import type { Scope } from './scope.js';

export class Tee implements Output {
  private readonly feeds: Feed[] = [];
  private readonly branches: Branch[] = [];
  /** For each branch: it has finished, or has nothing left to do but make its output appear. */
  private readonly ready: Promise<void>[] = [];
  private readonly allReady = new Condition();

  /** `steps` are the job's, and end with the tee. */
  constructor(
    private readonly given: TeeBranch[],
    private readonly steps: Step[],
    private readonly scope: Scope,
    private readonly fail: (error: unknown) => void,
  ) {}

  async prepare(): Promise<void> {
    this.scope.signal.throwIfAborted();
    this.given.forEach((branch, index) => this.open(branch, `Branch ${index + 1}`));
    await Promise.all(this.feeds.map((feed) => feed.started()));
  }

  wanted(): Wanted {
    return this.feeds.map((feed) => feed.wanted!()).reduce(union, NOTHING);
  }

  async write(chunk: Chunk): Promise<void> {
    const entries = chunk as Entries;
    const copies = this.feeds.map((_, at) => (at === 0 ? entries : copyOf(entries)));
    this.scope.monitor.of(this.steps.at(-1)!).recordsOut += entries.starts.length;
    await Promise.all(this.feeds.map((feed, at) => feed.give(copies[at])));
  }

  endInput(): void {
    for (const feed of this.feeds) feed.end();
  }

  async end(): Promise<void> {
    await Promise.all(this.ready);
  }

  async publish(): Promise<void> {
    this.allReady.notify();
    await Promise.all(this.branches.map(({ closed }) => closed));
    // No sooner: a branch that ends in a shuffle closes with its input, and then holds the job's workers until it is read.
    for (const branch of this.branches) branch.stopWatching();
  }

  discard(): Promise<void> {
    return destroyAll(this.branches);
  }

  private open({ head, first, streams, sink }: TeeBranch, name: string): void {
    this.feeds.push(new Feed(first, { scope: this.scope, fail: (error) => branch.fail(error) }));
    const branch = new Branch(name, head, takesBytes(streams) ? [onlyBytes(name), ...streams] : streams, (error) =>
      this.fail(named(error)),
    );
    this.branches.push(branch);
    const ready = new Promise<void>((resolve) => {
      void branch.closed.then(resolve);
      if (sink) sink.beforePublishing = () => (resolve(), this.allReady.wait());
    });
    this.ready.push(ready);
    // Its job must start even if the first stream is slow to ask.
    head.read(0);
  }
}

function named(error: unknown): unknown {
  return error instanceof SpillwayError ? placeError(error, { stage: 'tee' }) : error;
}

function copyOf(entries: Entries): Entries {
  const bytes = allocate(entries.bytes.length);
  bytes.set(entries.bytes);
  return { ...entries, bytes };
}

function onlyBytes(name: string): Transform {
  return new Transform({
    objectMode: true,
    transform: (record: unknown, _encoding, done) => done(errorUnlessBytes(name, record), record),
  });
}
