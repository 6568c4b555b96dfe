// Takes a batch's rows into flat columns, without making records of them.
import { copyBytes } from '../../../base/bytes.js';
import type { Batch } from '../../../batch/batch.js';
import type { Rows, TakeRows } from '../../../batch/rows.js';
import { columnOf, type Schema } from '../../../batch/schema.js';
import { DATE_CELL, FALSE_CELL, NULL_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../../../wasm/codes.js';
import { LENGTH_BYTES } from '../layout.js';
import { settled, type Struct } from '../schema.js';
import type { Column, Columns } from './columns.js';

/** Each works on the cells from `from` up to `to`. */
interface CellWriter {
  /** The first that is neither null nor plainly fits. */
  firstMisfit(batch: Batch, from: number, to: number): number;
  write(batch: Batch, from: number, to: number, column: Column): void;
}

function ofKinds(least: number, most = least): CellWriter['firstMisfit'] {
  return ({ kinds }, from, to) => {
    while (from < to && (kinds[from] <= NULL_CELL || (kinds[from] >= least && kinds[from] <= most))) from++;
    return from;
  };
}

function firstUnsafe({ kinds, numbers }: Batch, from: number, to: number): number {
  for (; from < to; from++) {
    if (kinds[from] > NULL_CELL && (kinds[from] !== NUMBER_CELL || !Number.isSafeInteger(numbers[from]))) break;
  }
  return from;
}

function writeIntegers({ kinds, numbers }: Batch, from: number, to: number, { values }: Column): void {
  values.reserve((to - from) * 8);
  const { view } = values;
  let end = values.length;
  for (let cell = from; cell < to; cell++) {
    if (kinds[cell] <= NULL_CELL) continue;
    view.setInt32(end, numbers[cell] | 0, true);
    view.setInt32(end + 4, Math.floor(numbers[cell] * 2 ** -32) | 0, true);
    end += 8;
  }
  values.length = end;
}

function writeDoubles({ kinds, numbers }: Batch, from: number, to: number, { values }: Column): void {
  values.reserve((to - from) * 8);
  const { view } = values;
  let end = values.length;
  for (let cell = from; cell < to; cell++) {
    if (kinds[cell] <= NULL_CELL) continue;
    view.setFloat64(end, numbers[cell], true);
    end += 8;
  }
  values.length = end;
}

function writeBooleans({ kinds }: Batch, from: number, to: number, { values }: Column): void {
  for (let cell = from; cell < to; cell++) if (kinds[cell] > NULL_CELL) values.byte(kinds[cell] - FALSE_CELL);
}

function writeTexts(batch: Batch, from: number, to: number, { values }: Column): void {
  const { kinds, spans } = batch;
  for (let cell = from; cell < to; cell++) {
    if (kinds[cell] <= NULL_CELL) continue;
    const start = spans[2 * cell];
    const length = spans[2 * cell + 1];
    values.reserve(LENGTH_BYTES + length);
    values.view.setInt32(values.length, length, true);
    copyBytes(batch, start, start + length, values, values.length + LENGTH_BYTES);
    values.length += LENGTH_BYTES + length;
  }
}

function writeLevels({ kinds }: Batch, from: number, to: number, { definitions }: Column): void {
  definitions.reserve(to - from);
  const { bytes, length } = definitions;
  for (let cell = from; cell < to; cell++) bytes[length + cell - from] = kinds[cell] > NULL_CELL ? 1 : 0;
  definitions.length += to - from;
}

const WRITERS: Record<string, CellWriter | undefined> = {
  string: { firstMisfit: ofKinds(TEXT_CELL), write: writeTexts },
  boolean: { firstMisfit: ofKinds(FALSE_CELL, TRUE_CELL), write: writeBooleans },
  int64: { firstMisfit: firstUnsafe, write: writeIntegers },
  double: { firstMisfit: ofKinds(NUMBER_CELL), write: writeDoubles },
  timestamp: { firstMisfit: ofKinds(DATE_CELL), write: writeIntegers },
};

function columnsIn(schema: Schema, names: string[]): (number | undefined)[] | undefined {
  if (schema.kind === 'packed') {
    schema.fields.allowOnly(names);
    return names.map((name) => schema.fields.columnAt([name]));
  }
  if (schema.kind !== 'object' || schema.names.length !== names.length) return undefined;
  return names.map((name) => columnOf(schema.items[schema.names.indexOf(name)]));
}

/** Nothing unless every field has one of the types that are learned from flat records. */
export function rowTaker({ batch, schema }: Rows, { fields }: Struct, into: Columns): TakeRows | undefined {
  const writers = fields.map(([, shape]) =>
    typeof shape === 'string' ? WRITERS[settled(shape) as string] : undefined,
  );
  if (writers.length === 0 || writers.includes(undefined)) return undefined;
  const names = fields.map(([name]) => name);
  const found = columnsIn(schema, names);
  if (!found || found.includes(undefined)) return undefined;
  const columns = found as number[];
  return (from, to) => {
    columns.forEach((first, at) => (to = writers[at]!.firstMisfit(batch, first + from, first + to) - first));
    columns.forEach((first, at) => {
      writeLevels(batch, first + from, first + to, into.all[at]);
      writers[at]!.write(batch, first + from, first + to, into.all[at]);
    });
    into.rows += to - from;
    return to;
  };
}
