// Runs a segment's tasks. It knows nothing of threads: the calling thread, a worker and a cluster's task all host it.
import { freeAll } from '../base/bytes.js';
import { now } from '../base/clock.js';
import { CLOSEST, type Fidelity } from '../codec/fidelity.js';
import { readValues } from '../codec/value.js';
import { formatOf } from '../formats/formats.js';
import { Account } from '../memory/ledger.js';
import { batchCounter } from '../operators/batch.js';
import type { Collector } from '../operators/common/collector.js';
import { bindCodec, functionOf } from '../operators/common/functions.js';
import type { Merger } from '../operators/common/merger.js';
import { converting, EmittingMapper, numberer } from '../operators/emit/emit.js';
import { Lookup } from '../operators/join/lookup.js';
import { FilterTransform } from '../operators/map/filter.js';
import { PairMapper } from '../operators/map/pair-mapper.js';
import { DrainTransform, FlatMapTransform, MapTransform } from '../operators/map/transforms.js';
import { EncodedTarget } from '../operators/output/encoded-target.js';
import { LiveTarget, PackedTarget, Target } from '../operators/output/target.js';
import { TextTarget } from '../operators/output/text-target.js';
import { createPartitioner, router } from '../operators/partition/partitioner.js';
import { verbOf } from '../operators/verbs.js';
import { stampLink } from '../operators/window/stamp.js';
import { Windower } from '../operators/window/windower.js';
import { isShuffle, type TransformOperation, type Windowing } from '../plan/steps.js';
import { blocksOf } from '../shuffle/run.js';
import type { TaskChannel } from '../task/channel.js';
import { FieldWatch } from '../task/field-watch.js';
import { Attempt, type Halt, Reporter } from '../task/reporter.js';
import type { Consumer, SegmentSpec, Summary, Task, TaskEnd, TaskInput } from '../task/task.js';
import { pushRecords, SourceGate } from './inputs.js';
import { pushMerged } from './merge.js';
import { pushParsed } from './parse.js';

type Link = (reporter: Reporter, next: Consumer) => Consumer;

type Linked = Exclude<TransformOperation<unknown>, Windowing<unknown>>;

const TRANSFORMS = { map: MapTransform, flatMap: FlatMapTransform, filter: FilterTransform, drain: DrainTransform };

/** For a runner whose records come from another thread, and go to one. */
export interface Crossing {
  /** How closely the output must match. */
  fidelity: Fidelity;
  /** The objects of the contexts, to which input may refer. */
  known?: readonly object[];
}

export class SegmentRunner {
  private readonly watches: FieldWatch[];
  private readonly links: (Link | undefined)[] = [];
  private merger: Merger | undefined;
  private collector: Collector | undefined;
  private windower: Windower | undefined;

  /** `packs`: output records must leave this thread. */
  constructor(
    private readonly spec: SegmentSpec,
    private readonly packs: boolean,
    private readonly crossing: Crossing = { fidelity: CLOSEST },
  ) {
    this.watches = spec.units.map(({ takesCsvRows }) => new FieldWatch(takesCsvRows));
    spec.units.forEach((_, at) => this.prepare(at));
  }

  /** Never rejects: the last event says how the task ended. Tasks that end in a shuffle must not overlap. */
  async run(task: Task, channel: TaskChannel): Promise<void> {
    const start = now();
    const attempt = new Attempt(task, channel);
    const reporters = this.spec.units.map(({ onError }, at) => new Reporter(attempt, at, onError));
    const end: TaskEnd = { kind: 'end', weight: 0, counts: [], lineCount: 0, busyMs: 0 };
    let last: Consumer | undefined;
    try {
      const ending = this.lastConsumer(reporters[reporters.length - 1]);
      last = ending instanceof Promise ? await ending : ending;
      const first = this.links.reduceRight((next: Consumer, link, at) => link?.(reporters[at], next) ?? next, last);
      end.lineCount = await this.push(task.input, reporters[0], first);
      if (this.windower) end.wakeMs = await this.windower.endTask();
    } catch (error) {
      const halt: Halt = reporters[0].halt(error);
      end.fault = halt.fault;
      if (halt.stranded) end.retry = task.input;
    }
    if (last instanceof Target) last.close();
    this.collector?.end?.();
    if (!end.retry) freeAll(bytesOf(task.input));
    end.counts = reporters.map((reporter) => ({ in: reporter.in, out: reporter.out, skipped: reporter.skipped }));
    end.busyMs = now() - start - channel.waitedMs;
    channel.send(end);
  }

  finish(): Summary {
    return { runs: this.collector?.finish() ?? [], fields: this.watches.map((watch) => watch.report()) };
  }

  /** Closes the files of the runs that `finish` gave. */
  close(): void {
    this.collector?.close();
    this.windower?.close();
  }

  private prepare(at: number): void {
    const { units, mergesFrom, collectsInto } = this.spec;
    const { role, operation, context, onError } = units[at];
    const watch = this.watches[at];
    if (operation.kind === 'window') return this.prepareWindows(operation, at);
    if (role === 'transform') this.links[at] = linkFor(operation as Linked, context, watch);
    if (!isShuffle(operation)) return;

    const options = { context, watch, codec: bindCodec(operation, context), skips: onError !== 'throw' };
    if (role === 'merge') {
      const shuffle = mergesFrom!;
      this.merger = verbOf(operation).createMerger(operation, {
        ...options,
        shuffle,
        account: new Account(shuffle.account),
      });
    } else {
      const store = { ...collectsInto!, account: new Account(collectsInto!.account) };
      this.collector = verbOf(operation).createCollector(operation, { ...options, store });
    }
  }

  private prepareWindows(operation: Windowing<unknown>, at: number): void {
    const unit = this.spec.units[at];
    const shuffle = this.spec.windowsIn!;
    const options = {
      context: unit.context,
      watch: this.watches[at],
      codec: bindCodec(operation.aggregate, unit.context),
      skips: unit.onError !== 'throw',
      shuffle,
      account: new Account(shuffle.account),
    };
    const windower = (this.windower = new Windower(operation, unit, options));
    this.links[at] = (reporter, next) => windower.link(reporter, next);
  }

  private lastConsumer(reporter: Reporter): Consumer | Promise<Consumer> {
    const { spec, collector, crossing } = this;
    const { operation } = spec.units[spec.units.length - 1];
    if (operation.kind === 'format') {
      const encoding = formatOf(operation.format).createEncoder?.(operation.format, reporter.attempt.task.layout);
      return (
        encoding?.then((encoder) => new EncodedTarget(encoder, spec, reporter)) ??
        new TextTarget(operation.format, spec, reporter)
      );
    }
    if (!collector)
      return this.packs ? new PackedTarget(spec, reporter, crossing.fidelity) : new LiveTarget(spec, reporter);
    try {
      collector.begin(reporter);
    } catch (error) {
      throw reporter.halt(error);
    }
    return collector;
  }

  /** Returns how many lines the input held. */
  private async push(input: TaskInput, reporter: Reporter, next: Consumer): Promise<number> {
    const { role, operation } = this.spec.units[0];
    if (input.kind === 'merge') {
      await pushMerged(input, this.merger!, reporter, next);
    } else if (input.kind === 'records' || input.kind === 'packed') {
      const records =
        input.kind === 'packed' ? readValues(input.bytes, input.count, this.crossing.known) : input.records;
      await pushRecords(
        records,
        input.lines,
        reporter.attempt,
        role === 'source' ? new SourceGate(reporter, next) : next,
      );
    } else if (input.kind === 'passThrough') {
      await input.pushInto(next);
    } else if (input.kind !== 'tick' && operation.kind === 'parse') {
      return pushParsed(input, operation.format, reporter, next);
    }
    return 0;
  }
}

function linkFor(operation: Linked, context: unknown, watch: FieldWatch): Link {
  switch (operation.kind) {
    case 'lookup': {
      const lookup = new Lookup(operation, context, watch);
      return (reporter, next) => lookup.link(reporter, next);
    }
    case 'route': {
      const partitionOf = createPartitioner(operation.partitioning, context, watch);
      return (reporter, next) => router(partitionOf, operation.partitioning.tagged, reporter, next);
    }
    case 'emit': {
      const { pairs, buckets } = operation;
      const options = {
        mapper: functionOf(operation.fn),
        encode: converting(operation.encode, context),
        context,
        pairs,
        buckets,
      };
      return (reporter, next) => new EmittingMapper(options, reporter, next);
    }
    case 'stamp':
      return stampLink(operation, context, watch);
    case 'batch':
      return batchCounter;
    case 'number':
      return numberer();
    default: {
      const fn = functionOf(operation.fn);
      const Operator = operation.pairs ? PairMapper : TRANSFORMS[operation.kind];
      return (reporter, next) => new Operator(fn, context, reporter, next);
    }
  }
}

/** The buffers that an input owns. They move with it, and are freed after it. */
export function bytesOf(input: TaskInput): Uint8Array[] {
  if (input.kind === 'merge') return blocksOf(input.sides.flat());
  return input.kind === 'block' || input.kind === 'packed' ? [input.bytes] : [];
}
