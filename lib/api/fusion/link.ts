// A link is the part of a stage that knows its neighbours. When the first record is wanted or written, the stages that
// are piped only to each other become one chain, and run as one job.
import { Readable, type Writable } from 'node:stream';
import { SpillwayError } from '../../base/errors.js';
import type { Step } from '../../plan/steps.js';
import { InputQueue } from '../../scheduler/input-queue.js';
import { Chain } from './chain.js';
import { pipesOf } from './listeners.js';
import { traceOnward } from './onward.js';
import { Pipe } from './pipe.js';
import { type Items, Side } from './side.js';

type Callback = (error?: Error | null) => void;

const links = new WeakMap<object, Link>();

export function linkOf(stream: unknown): Link | undefined {
  return links.get(stream as object);
}

export class Link {
  chain: Chain | undefined;
  /** What was written to the stream. */
  queue: InputQueue | undefined;
  /** What it reads without a pipe: a join's right side, or a merge's sources. */
  readonly sides: Side[] = [];
  /** The reverse: the stage that reads this one so. */
  readBy: { link: Link; side: Side } | undefined;
  /** The streams that are piped into this one. */
  readonly sources = new Set<unknown>();
  /** The latest pipe out of this stream. */
  pipe: Pipe | undefined;
  /** A pipe has taken its records in some other way than by a 'data' listener. */
  hasUnknownPipe = false;
  private starting = false;
  /** Stages of its sides that were asked for records, and wait to run in this one's job. */
  private readonly waiting: Link[] = [];

  constructor(
    readonly stream: Readable | Writable,
    readonly steps: Step[],
    private readonly fuses: boolean,
  ) {
    links.set(stream, this);
    stream.on('pipe', (source) => {
      this.sources.add(source);
      if (this.isFusedWithUpstream) this.refuse('pipe another stream into');
    });
    stream.on('unpipe', (source) => {
      this.sources.delete(source);
      if (this.isFusedWithUpstream && !stream.destroyed) linkOf(source)?.refuse('unpipe');
    });
    stream.on('newListener', (event) => {
      if ((event === 'data' || event === 'readable') && this.chain?.hidesOutputOf(this)) this.refuse('listen to');
    });
    // Nothing is written between fused stages, so no pipe pauses them: it is always the user.
    for (const event of ['pause', 'resume'])
      stream.on(event, () => this.chain?.hidesOutputOf(this) && this.chain.heedPauses());
  }

  get name(): string {
    return this.steps[0].name;
  }

  get isSource(): boolean {
    return this.steps[0].from !== undefined;
  }

  get right(): Side | undefined {
    return this.isSource ? undefined : this.sides.at(0);
  }

  get isPiped(): boolean {
    return this.pipe !== undefined && this.stream.listenerCount('data') > 0;
  }

  get isPaused(): boolean {
    return this.pipe !== undefined && (this.stream as Readable).readableFlowing === false;
  }

  /** Its records can go to another stage without passing through its stream, and come out the same. */
  get canHideOutput(): boolean {
    const stream = this.stream as Readable;
    if (!this.fuses || this.chain || stream.destroyed || this.givesBytes) return false;
    // What the user has given to `push` or `unshift` is in the stream alone.
    return stream.readableLength === 0 && !this.decodes;
  }

  get upstream(): Link | undefined {
    const [source] = this.sources;
    const link = linkOf(source);
    return link?.downstream === this ? link : undefined;
  }

  /** The next stage, if nothing but it sees this one's output and nothing else feeds it. */
  get downstream(): Link | undefined {
    const next = linkOf(this.pipe?.destination);
    return next && this.obstacleTo(next) === undefined ? next : undefined;
  }

  /** Why a stage that this one is piped to cannot run in the same job, if so. */
  obstacleTo(next: Link): string | undefined {
    const { name, pipe } = this;
    if (!this.fuses) return `${name} sets fuse: false`;
    if (this.givesBytes || next.steps[0].operation.kind === 'parse') return 'bytes pass between them';
    if (pipe?.listener === undefined) return "this runtime's pipes work in an unknown way";
    if (pipe.destination !== next.stream || !pipe.isOnlyReader) return `${name} has more than one reader`;
    if (next.sources.size !== 1 || !next.sources.has(this.stream)) return `${next.name} has more than one source`;
    // If the next stage is left open, more may be written to it later, so it must have a job of its own.
    if (!pipe.endsDestination) return `the pipe between them may leave ${next.name} open`;
    if (this.decodes) return `${name} has an encoding set`;
    // What is written to a corked stream waits in it, and has opened no queue.
    const isInUse = next.chain || next.queue || next.stream.destroyed || (next.stream as Writable).writableLength > 0;
    return isInUse || !this.canHideOutput ? 'one of them was in use already' : undefined;
  }

  /** The stages that would fuse with this one now, in order. */
  neighbours(): Link[] {
    const members: Link[] = [this];
    for (let link = this.upstream; link && link !== this; link = link.upstream) members.unshift(link);
    for (let link = this.downstream; link && !members.includes(link); link = link.downstream) members.push(link);
    return members;
  }

  /** For `explain()`: each stage that is piped into this one, or that it is piped to, and why the two stay apart. */
  describeObstacles(): string[] {
    const describe = (other: Link, why?: string) => (why ? `not fused with ${other.name}, because ${why}` : []);
    const linksAmong = (streams: Iterable<unknown>) => [...streams].flatMap((stream) => linkOf(stream) ?? []);
    return [
      ...linksAmong(this.sources).flatMap((source) => describe(source, source.obstacleTo(this))),
      ...linksAmong(pipesOf(this.stream)).flatMap((next) => describe(next, this.obstacleTo(next))),
    ];
  }

  /** The stages of one of its sides, if they can run in its own job. */
  neighboursIn(side: Side): Link[] | undefined {
    const last = linkOf(side.items);
    if (!last?.canHideOutput) return undefined;
    const members = last.neighbours();
    return (last.stream as Readable).readableFlowing === null && members[0].isSource ? members : undefined;
  }

  addSide(items: Items): void {
    const link = linkOf(items);
    const side = new Side(items, this.stream);
    if (link) link.readBy = { link: this, side };
    this.sides.push(side);
  }

  /** Those that the chain did not take in after all must run by themselves. */
  enter(chain: Chain): void {
    this.chain = chain;
    for (const link of this.waiting.splice(0)) link.startSoon();
  }

  /** `connect` calls Node's own `pipe`. */
  pipeTo(destination: unknown, options: { end?: boolean } | undefined, connect: () => void): void {
    if (this.chain?.hidesOutputOf(this)) this.refuse('listen to');
    this.pipe = new Pipe(this.stream as Readable, destination, options?.end !== false, connect);
    this.hasUnknownPipe ||= this.pipe.listener === undefined;
    this.chain?.readerChanged(this);
  }

  encodingChanged(): void {
    if (this.decodes && this.chain?.hidesOutputOf(this)) this.refuse('set the encoding of');
    this.chain?.readerChanged(this);
  }

  read(): void {
    if (this.chain) this.chain.demand(this);
    else this.startSoon();
  }

  /** Takes a record past Writable's bookkeeping, which costs more than a cheap function does, if that has nothing to do. */
  offer(record: unknown): boolean {
    const { queue } = this;
    const stream = this.stream as Writable;
    if (queue === undefined || record === null) return false;
    if (stream.writableLength > 0 || stream.writableCorked > 0) return false;
    // The stream's end, or its destruction, has closed any pass-through.
    if (queue.express(record)) return true;
    if (!queue.hasRoom || !stream.writable) return false;
    queue.add(record);
    return true;
  }

  write(record: unknown, callback: Callback): void {
    const queue = this.queue ?? this.openQueue();
    if (!queue) this.refuse('write to');
    else if (queue.express(record) || queue.add(record)) callback();
    else queue.whenEmptied(callback);
  }

  final(callback: Callback): void {
    (this.queue ?? this.openQueue())?.end();
    if (this.chain) this.chain.finishWhenDone(callback);
    else process.nextTick(() => this.chain?.finishWhenDone(callback));
  }

  destroy(error: Error | null, callback: Callback): void {
    if (this.chain) return this.chain.destroyed(this, error, callback);
    for (const side of this.sides) {
      for (const { stream } of this.neighboursIn(side) ?? []) stream.destroy();
      side.destroy();
    }
    callback(error);
  }

  private get givesBytes(): boolean {
    return this.steps.at(-1)!.operation.kind === 'format';
  }

  /** The stream turns records that are Buffers into text. A parser gives none. */
  private get decodes(): boolean {
    return (this.stream as Readable).readableEncoding !== null && this.steps.at(-1)!.operation.kind !== 'parse';
  }

  private get isFusedWithUpstream(): boolean {
    return this.chain !== undefined && this.chain.feedsItself(this);
  }

  private openQueue(): InputQueue | undefined {
    if (this.chain) return undefined;
    this.startSoon();
    return (this.queue = new InputQueue());
  }

  /** Not at once, because the rest of the pipeline may be connected later in this tick. */
  private startSoon(): void {
    if (this.starting) return;
    this.starting = true;
    process.nextTick(() => {
      this.starting = false;
      if (this.chain || this.stream.destroyed) return;
      const members = this.neighbours();
      const { readBy } = members[members.length - 1];
      if (readBy && !readBy.link.chain && readBy.link.neighboursIn(readBy.side))
        return void readBy.link.waiting.push(this);
      traceOnward(members[members.length - 1].stream, linkOf);
      new Chain(members).start();
    });
  }

  private refuse(action: string): void {
    const message = `Cannot ${action} ${this.name} now: it is fused with its neighbour, and no records pass between their streams. Connect everything before the first record, or give the earlier stage the option fuse: false`;
    this.chain?.fail(new SpillwayError('SPILLWAY_ALREADY_FUSED', message));
  }
}
