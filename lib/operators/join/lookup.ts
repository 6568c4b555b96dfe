// A join whose right side each thread has in memory. It is a map or a filter with a function of our own.
import { ByteReader, ByteWriter } from '../../base/bytes.js';
import type { Rows } from '../../batch/rows.js';
import { readValue } from '../../codec/value.js';
import { ORIGINAL_KEY } from '../../codec/value-tags.js';
import type { TransformOperation } from '../../plan/steps.js';
import { keyEndOf } from '../../shuffle/entry.js';
import { LookupTable, NOT_FOUND } from '../../shuffle/lookup-table.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import { type Consumer, type RowConsumer, takesBatches } from '../../task/task.js';
import { KeyReader } from '../common/key-reader.js';
import { type KeyTypes, keyTypesWarning, matchesNothing, noteKey } from '../common/key-types.js';
import { FilterTransform } from '../map/filter.js';
import { MapTransform } from '../map/transforms.js';

type Arguments = ConstructorParameters<typeof MapTransform>;

/** Until each named field has turned up, the watches must see whole records. */
class LookupMap extends MapTransform {
  constructor(
    private readonly watch: FieldWatch,
    ...base: Arguments
  ) {
    super(...base);
  }

  override get isReady(): boolean {
    return this.watch.satisfied && (!takesBatches(this.next) || this.next.isReady);
  }

  override bind(rows: Rows): RowConsumer | undefined {
    return this.isReady && this.watch.readsAsNamed ? super.bind(rows) : undefined;
  }
}

class LookupFilter extends FilterTransform {
  constructor(
    private readonly watch: FieldWatch,
    ...base: Arguments
  ) {
    super(...base);
  }

  override get isReady(): boolean {
    return this.watch.satisfied && super.isReady;
  }

  override bind(rows: Rows): RowConsumer | undefined {
    return this.watch.satisfied && this.watch.readsAsNamed ? super.bind(rows) : undefined;
  }
}

/** One thread's part, for all its tasks. */
export class Lookup {
  private readonly keys: KeyReader;
  private readonly key = new ByteWriter();
  private readonly reader = new ByteReader();
  private table!: LookupTable;
  private reporter!: Reporter;
  private hasComparedTypes = false;

  constructor(
    private readonly operation: TransformOperation<unknown> & { kind: 'lookup' },
    context: unknown,
    private readonly watch: FieldWatch,
  ) {
    this.keys = new KeyReader(operation.key, context, watch);
  }

  link(reporter: Reporter, next: Consumer): Consumer {
    const { type } = this.operation;
    this.reporter = reporter;
    this.table ??= new LookupTable(reporter.table.shared);
    if (type !== 'semi' && type !== 'anti') return new LookupMap(this.watch, this.joined, undefined, reporter, next);
    const passes = (left: unknown) => (this.find(this.keys.of(left)) === NOT_FOUND) === (type === 'anti');
    return new LookupFilter(this.watch, passes, undefined, reporter, next);
  }

  private readonly joined = (left: unknown): unknown => {
    const key = this.keys.of(left);
    const entry = this.find(key);
    if (entry === NOT_FOUND) return this.operation.type === 'left' ? { key, left, right: null } : undefined;
    return this.table.after(entry) === NOT_FOUND
      ? { key, left, right: this.rightAt(entry) }
      : this.all(key, left, entry);
  };

  private *all(key: unknown, left: unknown, first: number): Generator<unknown> {
    for (let entry = first; entry !== NOT_FOUND; entry = this.table.after(entry)) {
      yield { key, left, right: this.rightAt(entry) };
    }
  }

  private find(key: unknown): number {
    this.key.length = 0;
    this.keys.write(this.key, key);
    if (matchesNothing(key)) return NOT_FOUND;
    if (!this.hasComparedTypes) this.compareTypes(key);
    return this.table.find(this.key);
  }

  private rightAt(entry: number): unknown {
    const { table } = this;
    const reader = this.reader.moveTo(table, keyEndOf(table.view, entry));
    if (table.bytes[reader.position] === ORIGINAL_KEY) {
      reader.position++;
      readValue(reader);
    }
    return readValue(reader, this.reporter.attempt.headers);
  }

  /** The left side may never end, so its first key stands for it. */
  private compareTypes(key: unknown): void {
    const { reporter } = this;
    const types: KeyTypes = [];
    this.hasComparedTypes = true;
    noteKey(types, key);
    const warning = keyTypesWarning([types], reporter.table.keyTypes);
    if (warning) reporter.warn(warning.code, warning.message, reporter.attempt.line);
  }
}
