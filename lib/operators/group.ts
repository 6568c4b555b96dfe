import { BATCH_ROWS } from '../base/thresholds.js';
import type { Batch } from '../batch/batch.js';
import type { TakeRows } from '../batch/rows.js';
import type { Schema } from '../batch/schema.js';
import { writeValue } from '../codec/value.js';
import { limitFor } from '../memory/ledger.js';
import type { KeySpec, ShuffleOperation } from '../plan/steps.js';
import { GroupBuffer } from '../shuffle/group-buffer.js';
import type { Wait } from '../task/task.js';
import { WINDOW_BYTES } from '../wasm/layout.js';
import { Collector, type CollectorOptions } from './common/collector.js';
import { EntryWriter } from './common/entry-writer.js';
import { GroupHandler, groupMerger, type HandlerArguments } from './common/group-handler.js';
import { asGroup, cutBetweenGroups, isPair, type Shape, shapeOf } from './common/grouping.js';
import { KeyReader } from './common/key-reader.js';
import { addKeyColumns, type MergedRows } from './common/merger.js';
import { OrderedCollector } from './common/ordered-collector.js';
import type { Verb } from './common/verb.js';

/** Keeps every value of each key. With a codec it keeps whole records, and the merge takes the values out of them. */
class GroupCollector extends Collector {
  private readonly buffer: GroupBuffer;
  private readonly keys: KeyReader;

  constructor(
    key: KeySpec<unknown>,
    private readonly shape: Shape,
    options: CollectorOptions,
  ) {
    super(options);
    this.combiner = this.buffer = new GroupBuffer(this.store);
    this.keys = new KeyReader(key, options.context, options.watch);
    this.takesRows = this.keys.namesFields && shape !== 'pairs';
  }

  protected take(record: unknown): void {
    const { buffer, shape } = this;
    const out = buffer.beginValue();
    const paired = shape !== 'records' && isPair(record);
    const group = shape === 'pairs' && !paired ? asGroup(record) : undefined;
    const key = group ? group.key : this.keys.of(record);
    if (this.options.codec || !(group ?? paired)) this.writeStored(out, record);
    else if (group) for (const value of group.values) writeValue(out, value);
    else writeValue(out, (record as unknown[])[1]);
    buffer.add(buffer.recall(key) ?? this.lookUp(key));
  }

  protected override bindRows(schema: Schema, batch: Batch): TakeRows | undefined {
    const columns = this.keys.columnsIn(schema);
    const value = this.storedTemplate(schema, batch);
    if (!columns || !value) return undefined;
    const entries = new EntryWriter(batch, this.keys.templateOf(columns), value);
    return (from, to) => {
      this.buffer.stopGathering();
      const stop = entries.write(from, to, { sequence: this.sequence });
      entries.addTo(this.store.buffer);
      return stop;
    };
  }

  private lookUp(key: unknown): number {
    const { buffer } = this;
    const number = buffer.intern(this.keys.write(buffer.beginKey(), key) ? undefined : key);
    buffer.remember(key, number);
    return number;
  }
}

export function valuesCollector(
  key: KeySpec<unknown>,
  operation: ShuffleOperation<unknown>,
  options: CollectorOptions,
): Collector {
  const shape = shapeOf(operation);
  return operation.sortBy
    ? new OrderedCollector(key, operation.sortBy, shape, options)
    : new GroupCollector(key, shape, options);
}

class ArrayHandler extends GroupHandler {
  constructor(
    private readonly memory: number,
    ...base: HandlerArguments
  ) {
    super(...base);
  }

  protected handle(): Wait {
    const values = this.valuesAsArray(this.memory, 'Use reduce, which reads them from disk as they are needed');
    return this.output({ key: this.key, values });
  }
}

/** In this much, any group that fits a batch's window is within its limit. */
const LEAST_MEMORY_FOR_ROWS = 32 * WINDOW_BYTES;

function groupRows(batch: Batch, spec: KeySpec<unknown>): MergedRows {
  const key = addKeyColumns(batch, spec);
  const column = batch.addColumns();
  return {
    schema: { kind: 'object', names: ['key', 'values'], items: [key.schema, { kind: 'cell', column }] },
    read: ([entries]) => batch.kernels.readGroups(...entries, BATCH_ROWS, ...key.columns, column),
    countsKeys: true,
  };
}

export const group: Verb<'group'> = {
  createCollector: (operation, options) => valuesCollector(operation.key, operation, options),
  createMerger(operation, options) {
    const memory = limitFor(operation.memory);
    const merger = groupMerger(operation, options, (...base) => new ArrayHandler(memory, ...base));
    const takesRows = !options.codec && !operation.sortBy && memory >= LEAST_MEMORY_FOR_ROWS;
    return { ...merger, readInto: takesRows ? (batch) => groupRows(batch, operation.key) : undefined };
  },
  cutRule: cutBetweenGroups,
};
