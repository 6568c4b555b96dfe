// A column of numbers may have one currency or percent sign, since a total of dollars and euros means nothing.
import { SpillwayError } from '../../base/errors.js';
import { msg, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import type { CsvSettings } from './options.js';

const UNIT_BYTES = BigUint64Array.BYTES_PER_ELEMENT;

/** The first unit that any thread has met in each column of a reader. It lies in shared memory. */
export class ColumnUnits {
  private readonly slots: BigUint64Array;
  private readonly known: (string | undefined)[] = [];

  constructor(memory: SharedArrayBuffer) {
    this.slots = new BigUint64Array(memory);
  }

  static allocate(columnCount: number): SharedArrayBuffer {
    return new SharedArrayBuffer(columnCount * UNIT_BYTES);
  }

  unitOf(slot: number): string | undefined {
    if (this.known[slot] !== undefined) return this.known[slot];
    const packed = Atomics.load(this.slots, slot);
    if (packed === 0n) return undefined;
    return (this.known[slot] = Buffer.from(BigUint64Array.of(packed).buffer).toString().replaceAll('\0', ''));
  }

  /** Returns the column's unit, which is this one unless another came first. */
  claim(slot: number, unit: string): string {
    if (this.known[slot] !== undefined) return this.known[slot];
    const packed = new BigUint64Array(1);
    Buffer.from(packed.buffer).write(unit);
    Atomics.compareExchange(this.slots, slot, 0n, packed[0]);
    return this.unitOf(slot)!;
  }
}

/** No `onError` may skip it: which unit stays would be chance. */
export function mixedUnits(field: string, units: string[]): SpillwayError {
  const [one, other] = units.toSorted().map(preview);
  const remedy = phrase('read without units', "Leave the column out of option 'types' to get its text");
  const message = msg`Column ${preview(field)} has numbers in two units, ${one} and ${other}. ${remedy}`;
  return new SpillwayError('SPILLWAY_BAD_INPUT', message);
}

/** The unit of each column that has shown one to a reader with these settings. */
export function unitsMet({ types, units }: Partial<CsvSettings>): [field: string, unit: string][] {
  if (!types || !units) return [];
  const columns = new ColumnUnits(units);
  return types.flatMap(([field], slot) => (columns.unitOf(slot) ? [[field, columns.unitOf(slot)!]] : []));
}

/** For readers that share no memory, with what `unitsMet` gave in each. */
export function checkUnits(met: [field: string, unit: string][]): void {
  const last = new Map(met);
  const other = met.find(([field, unit]) => unit !== last.get(field));
  if (other) throw mixedUnits(other[0], [other[1], last.get(other[0])!]);
}
