// The command's side of typed-fields.ts: it settles how the fields are spelled, and checks afterwards what was met.
import { SpillwayError } from '../lib/base/errors.js';
import { preview } from '../lib/base/preview.js';
import { conventionOf, Conventions } from '../lib/formats/csv/conventions.js';
import type { Column, Dialect } from '../lib/formats/csv/dialect.js';
import type { RowWatcher } from '../lib/formats/csv/row-watcher.js';
import { mixedUnits } from '../lib/formats/csv/units.js';
import { fromModule } from '../streams/index.js';
import type { DataFlags } from './data-flags.js';
import { DECIMAL_COMMA, FieldNotes, PRESUMED_POINT, SEEN } from './field-notes.js';
import { type Field, isConverted } from './fields.js';
import type { Table } from './table.js';
import type * as functions from './typed-fields.js';

export class Conversions {
  private readonly typed: functions.TypedFields;
  private readonly notes: FieldNotes;
  /** The fields that the engine does not read itself, and so would not miss. */
  private readonly selected = new Set<number>();
  /** Columns that later rows must not settle, because earlier ones have been read without a convention. */
  private readonly unsettled = new Set<Column>();

  constructor(
    private readonly fields: Field[],
    flags: DataFlags,
    delimiter = ',',
  ) {
    const columns = fields.map((field) => ({
      ...{ field: field.name, cell: 0, spare: false },
      type: isConverted(field) ? (field.type as 'number' | 'date') : ('string' as const),
      decimal: field.type === 'number' ? flags.decimal : undefined,
      dateOrder: field.type === 'date' ? flags.dateOrder : undefined,
    }));
    this.typed = { columns, delimiter, nulls: flags.nulls ?? [] };
    this.notes = FieldNotes.create(fields.length);
  }

  /** For the stages that call the functions. Take it after `learnFrom`. */
  context(results?: functions.TypedFields['results']): string {
    return JSON.stringify({ ...this.typed, results });
  }

  /** A function of the whole record or, with `part`, of that field. */
  call(name: keyof typeof functions, part?: number) {
    if (part !== undefined) this.selected.add(part);
    const url = new URL(`./typed-fields.js?part=${part ?? 0}`, import.meta.url);
    return fromModule<(record: unknown, context: string) => unknown>(url, name);
  }

  selector(part: number) {
    const { name, type } = this.fields[part];
    return type ? this.call('typedKey', part) : name || ((record: unknown) => record);
  }

  /** The key that `count` of the fields make. */
  key(first: number, count: number) {
    const parts = Array.from({ length: count }, (_, at) => this.selector(first + at));
    return count === 1 ? parts[0] : parts;
  }

  /**
   * Takes a decimal mark or date order from the tops of the tables, if all that show one show the same. Returns the
   * watcher that goes on learning from all their rows. The tables have `count` of the fields.
   */
  learnFrom(tables: Table[], first = 0, count = Infinity): (dialect: Dialect) => RowWatcher {
    const columns = this.typed.columns.slice(first, first + count);
    const learned = tables.map(({ dialect, fields, sample }) => {
      const own = columns.map((column) => ({
        ...column,
        cell: column.type === 'string' ? -1 : fields.indexOf(column.field),
      }));
      const conventions = this.conventionsOf(dialect, own);
      conventions.observe(sample);
      // The reader will see whether a longer file has evidence of its own.
      if (tables.length > 1) conventions.finish();
      return own;
    });
    for (const [at, column] of columns.entries()) {
      const shown = learned.map((own) => own[at]).filter(conventionOf);
      if (new Set(shown.map(conventionOf)).size > 1) this.unsettled.add(column);
      else if (shown.length > 0) Object.assign(column, { decimal: shown[0].decimal, dateOrder: shown[0].dateOrder });
    }
    return (dialect) => this.watchRows(dialect, columns, first);
  }

  private watchRows(dialect: Dialect, columns: Column[], first: number): RowWatcher {
    const own = columns
      .filter((column) => column.type !== 'string' && !this.unsettled.has(column))
      .map((column) => ({ ...column, cell: dialect.columns.find(({ field }) => field === column.field)?.cell ?? -1 }));
    return this.conventionsOf(dialect, own, (settled) => {
      for (const [at, column] of columns.entries()) {
        if (column.field !== settled.field || column.type !== settled.type) continue;
        if (!conventionOf(settled)) this.unsettled.add(column);
        this.notes.publish(first + at, settled);
        this.notes.update(first + at, column);
      }
    });
  }

  /** Call once all the input is read, and before there is any output. `countOf` is 0 for a field of no records. */
  check(countOf: (part: number) => number): void {
    for (const [at, { field }] of this.typed.columns.entries()) {
      if (countOf(at) > 0 && this.selected.has(at) && !this.notes.has(at, SEEN)) {
        throw new SpillwayError('SPILLWAY_UNKNOWN_FIELD', `No record has the field ${preview(field)}`);
      }
      if (this.notes.unitsOf(at).length > 1) throw mixedUnits(field || 'line', this.notes.unitsOf(at));
      if (!this.notes.has(at, PRESUMED_POINT | DECIMAL_COMMA)) continue;
      const message =
        `${field === '' ? 'The input' : `Field ${preview(field)}`} has decimal commas, so its numbers like 1.234 are ` +
        "ambiguous. Set --decimal '.' for 1.234 or --decimal ',' for 1234";
      throw new SpillwayError('SPILLWAY_AMBIGUOUS_INPUT', message);
    }
  }

  private conventionsOf(dialect: Dialect, own: Column[], onSettled?: (column: Column) => void): Conventions {
    const typed = own.filter(({ type }) => type !== 'string');
    const columns = dialect.columns.map((plain) => typed.find(({ cell }) => cell === plain.cell) ?? plain);
    return new Conventions({ ...dialect, columns }, this.typed.nulls, onSettled);
  }
}
