// What the command and the threads that convert its typed fields tell each other while a job runs. It is shared memory,
// which a context could not be, being a copy.
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import type { Column } from '../lib/formats/csv/dialect.js';
import { ColumnUnits } from '../lib/formats/csv/units.js';

const KEY = 'spillway.fieldNotes';

/** Some record had the field. */
export const SEEN = 1;
/** A value such as 1.234 was taken for a fraction, with nothing to say so. */
export const PRESUMED_POINT = 2;
export const DECIMAL_COMMA = 4;

const CONVENTIONS = [undefined, '.', ',', 'dmy', 'mdy', 'ymd'] as const;

/** Fields are numbered as in `TypedFields.columns`. */
export class FieldNotes {
  private readonly units: ColumnUnits;

  /** Each has two for a field: its flags and its convention; its first unit and any other. */
  private constructor(
    private readonly bytes: Uint8Array,
    units: SharedArrayBuffer,
  ) {
    this.units = new ColumnUnits(units);
  }

  /** Call before any worker starts. */
  static create(count: number): FieldNotes {
    setEnvironmentData(KEY, [new Uint8Array(new SharedArrayBuffer(count * 2)), ColumnUnits.allocate(count * 2)]);
    return FieldNotes.find();
  }

  static find(): FieldNotes {
    return new FieldNotes(...(getEnvironmentData(KEY) as [Uint8Array, SharedArrayBuffer]));
  }

  noteUnit(field: number, unit: string): void {
    if (this.units.claim(field * 2, unit) !== unit) this.units.claim(field * 2 + 1, unit);
  }

  /** At most two. */
  unitsOf(field: number): string[] {
    return [field * 2, field * 2 + 1].flatMap((slot) => this.units.unitOf(slot) ?? []);
  }

  has(field: number, flags: number): boolean {
    return (this.bytes[field * 2] & flags) === flags;
  }

  mark(field: number, flag: number): void {
    if (!this.has(field, flag)) Atomics.or(this.bytes, field * 2, flag);
  }

  /** Call before the rows that need it are parsed. */
  publish(field: number, { decimal, dateOrder }: Column): void {
    Atomics.store(this.bytes, field * 2 + 1, CONVENTIONS.indexOf(decimal ?? dateOrder));
  }

  /** Gives the column the convention that was published for it, if any. */
  update(field: number, column: Column): void {
    const convention = CONVENTIONS[Atomics.load(this.bytes, field * 2 + 1)];
    if (convention === '.' || convention === ',') column.decimal = convention;
    else if (convention) column.dateOrder = convention;
  }
}
