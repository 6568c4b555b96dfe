// The operators that take one record at a time and call the user's function on it.
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import type { UserFunction } from '../common/functions.js';
import { isIterable, Spreader } from '../common/spread.js';

// stream-chain's markers. They are registered symbols, so they are the same on every thread.
const NONE = Symbol.for('object-stream.none');
const MANY = Symbol.for('object-stream.many');

abstract class Transform extends Spreader implements Consumer {
  protected record: unknown;

  constructor(
    private readonly fn: UserFunction,
    private readonly context: unknown,
    protected readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {
    super(reporter.attempt.channel);
  }

  push(record: unknown): Wait {
    const { fn } = this;
    this.reporter.in++;
    let result: unknown;
    try {
      result = fn(record, this.context);
    } catch (error) {
      return this.reporter.reject(error, record);
    }
    return this.take(result, record);
  }

  protected take(result: unknown, record: unknown): Wait {
    this.record = record;
    return this.whenReady(result);
  }

  protected item(value: unknown): Wait {
    return this.output(value);
  }

  protected output(value: unknown): Wait {
    this.reporter.out++;
    return this.next.push(value);
  }

  protected failed(error: unknown): Wait {
    return this.reporter.reject(error, this.record);
  }
}

function isMany(value: object): value is { values: unknown[] } {
  return (value as Record<symbol, unknown>)[MANY] === 1;
}

/** Not a promise, a generator or a marker. */
function isOneRecord(value: unknown): boolean {
  if (typeof value !== 'object') return value !== undefined && typeof value !== 'symbol';
  if (value === null) return false;
  const { then, next } = value as { then?: unknown; next?: unknown };
  return then === undefined && next === undefined && !isMany(value);
}

export class MapTransform extends Transform {
  protected override take(result: unknown, record: unknown): Wait {
    return isOneRecord(result) ? this.output(result) : super.take(result, record);
  }

  protected override item(value: unknown): Wait {
    if (typeof value === 'object') {
      if (value === null) return undefined;
      if (!Array.isArray(value) && isMany(value)) return this.spread(value.values);
    } else if (value === undefined || value === NONE) {
      return undefined;
    }
    return this.output(value);
  }
}

export class FlatMapTransform extends Transform {
  protected override settle(result: unknown): Wait {
    if (result === null || result === undefined || result === NONE) return undefined;
    const items = Object(result) as object;
    if (isIterable(items)) return this.spread(items);
    if (isMany(items)) return this.spread(items.values);
    const message = `The function must return an iterable, not ${preview(result)}. For one record, use map`;
    return this.failed(new SpillwayError('SPILLWAY_BAD_RECORD', message));
  }

  protected override item(value: unknown): Wait {
    if (value === null || value === undefined) this.reporter.skipNull();
    else if (value !== NONE) return this.output(value);
    return undefined;
  }
}

export class FilterTransform extends Transform {
  protected override settle(keep: unknown): Wait {
    return keep ? this.item(this.record) : undefined;
  }
}

export class DrainTransform extends Transform {
  protected override settle(): Wait {
    this.reporter.out++;
    return undefined;
  }
}
