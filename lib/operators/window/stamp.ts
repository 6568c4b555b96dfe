// The part of a window that workers can do: it finds each record's time and key.
import type { Rows } from '../../batch/rows.js';
import type { Stamping } from '../../plan/steps.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, RowConsumer } from '../../task/task.js';
import { KeyReader, selecting } from '../common/key-reader.js';
import { MapTransform } from '../map/transforms.js';
import { readTime } from './time.js';

export type Stamped = [record: unknown, time: number, key: unknown];
/** The next unit tries it again, and so reports it in its turn among the late records. */
export type Unstamped = [record: unknown];

export interface Stamper {
  timeOf(record: unknown): number;
  keyOf(record: unknown): unknown;
}

export function stamper({ time, span, key }: Stamping<unknown>, context: unknown, watch: FieldWatch): Stamper {
  const select = selecting(time, context, watch);
  const field = typeof time === 'object' ? undefined : time;
  const keys = key && new KeyReader(key, context, watch);
  return {
    timeOf: (record) => readTime(select(record), span, field),
    keyOf: (record) => (keys ? keys.of(record) : null),
  };
}

export function stampLink(operation: Stamping<unknown>, context: unknown, watch: FieldWatch) {
  const stamp = stamper(operation, context, watch);
  const laterReaders = operation.laterFields.map((field) => watch.reader(field));
  function tryStamp(record: unknown): Stamped | Unstamped {
    try {
      if (!watch.satisfied) for (const read of laterReaders) read(record);
      return [record, stamp.timeOf(record), stamp.keyOf(record)];
    } catch {
      return [record];
    }
  }
  return (reporter: Reporter, next: Consumer): Consumer => new StampTransform(watch, tryStamp, context, reporter, next);
}

/** Records go on whole until every field that the stage names has turned up. */
class StampTransform extends MapTransform {
  constructor(
    private readonly watch: FieldWatch,
    ...base: ConstructorParameters<typeof MapTransform>
  ) {
    super(...base);
  }

  override get isReady(): boolean {
    return this.watch.satisfied;
  }

  override bind(rows: Rows): RowConsumer | undefined {
    return this.isReady && this.watch.readsAsNamed ? super.bind(rows) : undefined;
  }
}
