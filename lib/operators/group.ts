import { writeValue } from '../codec/value.js';
import type { ScannedRow } from '../formats/scanned-row.js';
import { limitFor } from '../memory/ledger.js';
import type { KeySpec } from '../plan/steps.js';
import { GroupBuffer } from '../shuffle/group-buffer.js';
import type { Wait } from '../task/task.js';
import { Collector, type CollectorOptions } from './common/collector.js';
import { GroupHandler, groupMerger, type HandlerArguments } from './common/group-handler.js';
import { asGroup, isPair, type Shape, shapeOf } from './common/grouping.js';
import { KeyReader } from './common/key-reader.js';
import type { Verb } from './common/verb.js';

/** Keeps every value of each key. With a codec it keeps whole records, and the merge takes the values out of them. */
export class GroupCollector extends Collector {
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
    const { fields } = this.keys;
    if (fields && shape !== 'pairs' && !options.codec) this.projection = { fields, keepsRecord: true };
  }

  protected take(record: unknown): void {
    const { buffer, shape } = this;
    const out = buffer.beginValue();
    const paired = shape !== 'records' && isPair(record);
    const group = shape === 'pairs' && !paired ? asGroup(record) : undefined;
    const key = group ? group.key : this.keys.of(record);
    if (this.options.codec) writeValue(out, this.stored(record));
    else if (group) for (const value of group.values) writeValue(out, value);
    else writeValue(out, paired ? record[1] : record);
    buffer.add(buffer.recall(key) ?? this.lookUp(key));
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer } = this;
    if (!this.keys.writeRow(buffer.beginKey(), row)) return false;
    this.writeRowValue(buffer.beginValue(), row);
    buffer.add(buffer.intern(undefined));
    return true;
  }

  private lookUp(key: unknown): number {
    const { buffer } = this;
    const number = buffer.intern(this.keys.write(buffer.beginKey(), key) ? undefined : key);
    buffer.remember(key, number);
    return number;
  }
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

export const group: Verb<'group'> = {
  createCollector: (operation, options) => new GroupCollector(operation.key, shapeOf(operation), options),
  createMerger(operation, options) {
    const memory = limitFor(operation.memory);
    return groupMerger(shapeOf(operation), options, (...base) => new ArrayHandler(memory, ...base));
  },
  cutRule: () => 'betweenKeys',
};
