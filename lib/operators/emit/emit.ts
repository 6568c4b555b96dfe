// The operators of the `mapReduce` stage. A result travels as `[value]` or `[value, key]` until the last operator
// numbers it. With a reducer, the mapper's own results cross the shuffle under a key that sorts before every bucket.
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import { type Call, DEFAULT_KEY } from '../../plan/steps.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { functionOf, isThenable, refusePromise, type UserFunction } from '../common/functions.js';
import { GroupHandler, groupMerger } from '../common/group-handler.js';
import { isPair } from '../common/grouping.js';
import { Spreader } from '../common/spread.js';
import type { Verb } from '../common/verb.js';
import { group } from '../group.js';
import { Bucket } from './bucket.js';
import { intermediateInReducerError, lateEmitError, noReducerError, refuseGenerator } from './misuse.js';
import { storableKey, storableValue } from './storable.js';

const RESULTS = 0;
const BUCKETS = 1;

type Emitted = [value: unknown, key?: unknown];
type Convert = (value: unknown) => unknown;

function emitted(value: unknown, key: unknown): Emitted {
  return key === undefined ? [value] : [value, key];
}

/** What one call emits is passed on when the call has ended, so a call that fails and is skipped emits nothing. */
class Outbox {
  private items: unknown[] | undefined;

  add(item: unknown): void {
    if (!this.items) throw lateEmitError();
    this.items.push(item);
  }

  during(call: () => unknown, done: (items: unknown[]) => Wait, failed: (error: unknown) => Wait): Wait {
    const items: unknown[] = (this.items = []);
    const end = (settle: () => Wait) => {
      this.items = undefined;
      return settle();
    };
    let result: unknown;
    try {
      result = refuseGenerator(call());
    } catch (error) {
      return end(() => failed(error));
    }
    if (!isThenable(result)) return end(() => done(items));
    return Promise.resolve(result).then(
      () => end(() => done(items)),
      (error) => end(() => failed(error)),
    );
  }
}

export interface MapperOptions {
  mapper: UserFunction;
  context: unknown;
  pairs: boolean;
  buckets: boolean;
  encode: Convert;
}

export class EmittingMapper extends Spreader implements Consumer {
  private readonly outbox = new Outbox();
  private readonly mr: object;
  private record: unknown;

  constructor(
    private readonly options: MapperOptions,
    private readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {
    super(reporter.attempt.channel);
    const { buckets, encode, context } = options;
    const stored = (value: unknown) => storableValue(encode(value));
    this.mr = {
      context,
      emit: (value: unknown, key?: unknown) =>
        this.outbox.add(buckets ? [[RESULTS], emitted(stored(value), storableValue(key))] : emitted(value, key)),
      emitIntermediate: (value: unknown, bucket: unknown, key?: unknown) => {
        if (!buckets) throw noReducerError();
        this.outbox.add([[BUCKETS, storableKey(bucket ?? null)], emitted(stored(value), storableKey(key))]);
      },
    };
  }

  push(record: unknown): Wait {
    const { mapper, pairs } = this.options;
    const index = this.reporter.attempt.task.firstIndex + this.reporter.in++;
    this.record = record;
    const call = () => {
      if (!pairs) return mapper(record, index, this.mr);
      if (isPair(record)) return mapper(record[1], record[0], this.mr);
      throw new SpillwayError(
        'SPILLWAY_NOT_A_PAIR',
        `With pairs: true, each record must be a [key, value] pair, not ${preview(record)}`,
      );
    };
    return this.outbox.during(
      call,
      (items) => (this.channel.check(), this.spread(items)),
      (error) => this.failed(error),
    );
  }

  protected item(item: unknown): Wait {
    this.reporter.out++;
    return this.next.push(item);
  }

  protected failed(error: unknown): Wait {
    return this.reporter.reject(error, this.record);
  }
}

export interface ReducerOptions {
  reducer: UserFunction;
  context: unknown;
  memory: number;
  decode: Convert;
}

class BucketHandler extends GroupHandler {
  private readonly outbox = new Outbox();
  private readonly mr: object;

  constructor(
    private readonly options: ReducerOptions,
    ...base: ConstructorParameters<typeof GroupHandler>
  ) {
    super(...base);
    this.mr = {
      context: options.context,
      emit: (value: unknown, key?: unknown) => this.outbox.add(emitted(value, key)),
      emitIntermediate: () => {
        throw intermediateInReducerError();
      },
    };
  }

  protected handle(): Wait {
    const { reducer, memory, decode } = this.options;
    const [kind, name] = this.key as [number, unknown];
    if (kind === RESULTS) return this.passResultsOn();
    this.key = name;
    const items = this.valuesAsArray(
      memory,
      'Use map and reduce, which reads them from disk as they are needed',
    ) as Emitted[];
    const call = () => {
      const bucket = new Bucket();
      for (const [value, key] of items) bucket.add(decode(value), key);
      return reducer(bucket.values, name, this.mr, bucket.keys);
    };
    return this.outbox.during(
      call,
      (results) => (this.channel.check(), this.spread(results)),
      (error) => this.failed(error),
    );
  }

  protected override item(result: unknown): Wait {
    return this.output(result);
  }

  private async passResultsOn(): Promise<void> {
    while (this.source.advance()) {
      const [value, key] = this.source.value as Emitted;
      const wait = this.output(emitted(this.options.decode(value), key));
      if (wait) await wait;
    }
  }
}

/** Gives each result without a key the count of all results before it. It must see all from its first task on. */
export function numberer(): (reporter: Reporter, next: Consumer) => Consumer {
  let counter: number | undefined;
  return (reporter, next) => {
    // Not at the first result: tasks before that one may have had input and given none.
    counter ??= reporter.attempt.task.firstIndex;
    return {
      push(record) {
        const result = record as Emitted;
        const number = counter!++;
        reporter.in++;
        reporter.out++;
        return next.push([result.length > 1 ? result[1] : number, result[0]]);
      },
    };
  };
}

export function converting(half: Call<unknown> | undefined, context: unknown): (value: unknown) => unknown {
  const convert = half && functionOf(half);
  return convert ? (value) => refusePromise(convert(value, context), 'A codec') : (value) => value;
}

export const buckets: Verb<'buckets'> = {
  createCollector: (_, options) => group.createCollector({ kind: 'group', key: DEFAULT_KEY }, options),
  createMerger(operation, options) {
    const { context, account } = options;
    const decode = converting(operation.decode, context);
    const reducing = { reducer: functionOf(operation.fn), context, memory: account.limit, decode };
    return groupMerger(operation, options, (...base) => new BucketHandler(reducing, ...base));
  },
  cutRule: () => 'betweenKeys',
};
