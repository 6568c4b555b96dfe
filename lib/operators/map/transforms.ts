// The operators that take one record at a time and call the user's function on it.
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import { NO_ROW, type Rows } from '../../batch/rows.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, Consumer, RowConsumer, Wait } from '../../task/task.js';
import type { UserFunction } from '../common/functions.js';
import { isIterable, Spreader } from '../common/spread.js';

// stream-chain's markers. They are registered symbols, so they are the same on every thread.
const NONE = Symbol.for('object-stream.none');
const MANY = Symbol.for('object-stream.many');

export abstract class Transform extends Spreader implements BatchConsumer {
  protected record: unknown;
  protected rows: Rows | undefined;
  /** The one that `record` is a part of. */
  protected row = NO_ROW;

  constructor(
    private readonly fn: UserFunction,
    private readonly context: unknown,
    protected readonly reporter: Reporter,
    protected readonly next: Consumer,
  ) {
    super(reporter.attempt.channel);
  }

  get isReady(): boolean {
    return true;
  }

  push(record: unknown): Wait {
    return this.call(record, NO_ROW);
  }

  /** The function gets the part of each row that it reads. */
  bind(rows: Rows): RowConsumer | undefined {
    const { batch } = (this.rows = rows);
    const build = rows.builderFor(this.reporter.needs.read);
    if (!build) return undefined;
    return {
      pushRow: (row) => {
        const part = build(batch, row);
        return part === undefined ? this.pushWhole(row) : this.call(part, row);
      },
    };
  }

  protected pushWhole(row: number): Wait {
    return this.push(this.rows!.recordAt(row));
  }

  private call(record: unknown, row: number): Wait {
    const { fn } = this;
    this.reporter.in++;
    this.row = row;
    let result: unknown;
    try {
      result = fn(record, this.context);
    } catch (error) {
      this.record = record;
      return this.failed(error);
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
    return this.reporter.reject(error, this.row === NO_ROW ? this.record : this.rows!.recordAt(this.row));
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

export class DrainTransform extends Transform {
  protected override settle(): Wait {
    this.reporter.out++;
    return undefined;
  }
}
