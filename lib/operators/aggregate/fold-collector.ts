import { isAmount } from '../../aggregators/millionths.js';
import { parseDecimal } from '../../base/numbers.js';
import type { ScannedRow } from '../../formats/scanned-row.js';
import type { StagedRows } from '../../formats/types.js';
import type { KeySpec } from '../../plan/steps.js';
import type { Reporter } from '../../task/reporter.js';
import type { Wait } from '../../task/task.js';
import { MEAN, SUM, TEXT } from '../../wasm/codes.js';
import { Collector, type CollectorOptions } from '../common/collector.js';
import { asGroup, isPair, type Shape } from '../common/grouping.js';
import { KeyReader } from '../common/key-reader.js';
import type { FoldSet } from './fold-set.js';
import { StateBuffer } from './state-buffer.js';
import { TotalsBuffer } from './totals-buffer.js';

/** Every record has the same key: the empty list. */
export const ONE_GROUP: KeySpec<never> = { parts: [], list: true };

/** Applies aggregators before the shuffle. */
export class FoldCollector extends Collector {
  private readonly buffer: StateBuffer;
  private readonly keys: KeyReader;
  /** For each fold, its field in the projection, or -1. */
  private readonly rowFields: number[] = [];
  /** Set if records may be pairs whose values are added up as they are. */
  private readonly pairTotals: TotalsBuffer | undefined;
  private triedStoring = false;

  constructor(
    key: KeySpec<unknown>,
    private readonly shape: Shape,
    private readonly folds: FoldSet,
    options: CollectorOptions,
    /** It does the work of a `group` and the `reduce` after it. */
    private readonly grouped: boolean,
  ) {
    super(options);
    const totals =
      folds.totals && !this.store.countsRecords ? new TotalsBuffer(this.store, folds, folds.totals) : undefined;
    this.combiner = this.buffer = totals ?? new StateBuffer(this.store, folds);
    const [{ fold, select }] = folds.bound;
    const addsValues = (fold.total === SUM || fold.total === MEAN) && select === undefined;
    this.pairTotals = shape !== 'records' && addsValues ? totals : undefined;
    this.keys = new KeyReader(key, options.context, options.watch);
    if (!this.keys.fields || shape !== 'records' || folds.bound.some(({ reads }) => reads === 'record')) return;

    const named = folds.bound.map(({ reads }) => (typeof reads === 'object' ? reads.field : undefined));
    const fields = [...this.keys.fields];
    for (const field of named) if (field !== undefined && !fields.includes(field)) fields.push(field);
    this.rowFields = named.map((field) => (field === undefined ? -1 : fields.indexOf(field)));
    this.projection = { fields, keepsRecord: false };
    if (!totals || key.parts.some(({ descending }) => descending)) return;

    const reads = folds.folds.map(({ total }, at) => ({ total: total!, field: this.rowFields[at] }));
    this.projection.totals = { keyParts: key.parts.length, keyIsList: key.list, reads };
    this.totals = {
      takesStaged: () => options.watch.satisfied && totals.takesStaged(),
      staged: (rows) => this.takeStaged(rows, totals),
    };
  }

  override begin(reporter: Reporter): void {
    this.folds.reporter = reporter;
    super.begin(reporter);
  }

  override push(record: unknown): Wait {
    const { pairTotals } = this;
    if (pairTotals === undefined || !isPair(record)) return super.push(record);
    const key = record[0];
    const value = record[1];
    const isPlain = typeof key === 'string' && typeof value === 'number' && isAmount(value);
    if (!isPlain || !pairTotals.addPair(key, value)) return super.push(record);
    this.reporter.in++;
    return pairTotals.grew && this.makeRoom() ? this.reporter.attempt.channel.ready() : undefined;
  }

  protected take(record: unknown): void {
    if (this.shape !== 'records' && isPair(record)) this.fold(record[0], record[1]);
    else if (this.shape === 'pairs') this.foldGroup(asGroup(record));
    else this.fold(this.keys.of(record), record);
    if (!this.triedStoring) this.tryStoring();
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer, rowFields } = this;
    const { bound, reads } = this.folds;
    try {
      for (let at = 0; at < rowFields.length; at++) {
        const field = rowFields[at];
        const { fold, numeric } = bound[at];
        const number =
          numeric && row.kinds[field] === TEXT ? parseDecimal(row, row.starts[field], row.ends[field]) : NaN;
        reads[at] = fold.read(!Number.isNaN(number) ? number : field < 0 ? undefined : row.value(field));
      }
    } catch {
      return false;
    }
    if (!this.keys.writeRow(buffer.beginKey(), row)) return false;
    buffer.add(undefined, undefined);
    return true;
  }

  private takeStaged(rows: StagedRows, buffer: TotalsBuffer): void {
    this.reporter.in += rows.count;
    buffer.addStaged(rows);
    this.makeRoom();
  }

  private fold(key: unknown, value: unknown): void {
    if (this.grouped) return this.foldGrouped(key, value);
    this.folds.read(value);
    const known = this.buffer.recall(key);
    if (known === undefined) this.buffer.add(this.writeKey(key), key);
    else this.buffer.addTo(known);
  }

  /** A bad key is `group`'s fault, at a record. A bad value is `reduce`'s, at a key, as when the two are apart. */
  private foldGrouped(key: unknown, value: unknown): void {
    const known = this.buffer.recall(key);
    const original = known === undefined ? this.writeKey(key) : undefined;
    try {
      this.folds.read(value);
      if (known === undefined) this.buffer.add(original, key);
      else this.buffer.addTo(known);
    } catch (error) {
      this.reporter.skip(error, value, [key]);
    }
  }

  /** A bad value costs only itself, as it does when `group` is fused with `reduce`. */
  private foldGroup({ key, values }: { key: unknown; values: unknown[] }): void {
    const number = this.buffer.find(this.writeKey(key));
    for (const value of values) {
      try {
        this.folds.read(value);
        this.buffer.addTo(number);
      } catch (error) {
        this.reporter.skip(error, value, [key]);
      }
    }
  }

  /** Returns the key if its bytes alone would not restore it. */
  private writeKey(key: unknown): unknown {
    return this.keys.write(this.buffer.beginKey(), key) ? undefined : key;
  }

  /** A kind of state that cannot be stored fails at the first record, not hours later at the first spill. */
  private tryStoring(): void {
    this.triedStoring = true;
    try {
      this.buffer.checkStorable();
    } catch (error) {
      throw this.reporter.halt(error);
    }
  }
}
