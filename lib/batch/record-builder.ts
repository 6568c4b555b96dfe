// Makes records of a batch's rows.
import { compile, MOST_LITERAL_FIELDS, objectLiteral } from '../base/compile.js';
import { setField } from '../codec/field.js';
import { DATE_CELL, JSON_CELL, NUMBER_CELL } from '../wasm/codes.js';
import type { Batch } from './batch.js';
import type { Projection } from './projection.js';

/** Gives nothing if the row has an object where its reader may write: a change must reach the record itself. */
export type RecordBuilder = (batch: Batch, row: number) => unknown;

export function recordBuilder(projection: Projection): RecordBuilder {
  const cells = cellsOf(projection);
  const source = `(batch, row) => { const { kinds } = batch; return ${sourceOf(projection)}; }`;
  const build: RecordBuilder =
    (cells.length <= MOST_LITERAL_FIELDS && compile<RecordBuilder>(source)) ||
    ((batch, row) => valueOf(projection, batch, row));
  const written = cells.filter(({ isWritten }) => isWritten).map(({ column }) => column);
  if (written.length === 0) return build;
  return (batch, row) => {
    for (const column of written) {
      if (batch.kinds[column + row] >= JSON_CELL || batch.kinds[column + row] === DATE_CELL) return undefined;
    }
    return build(batch, row);
  };
}

function cellsOf(projection: Projection | undefined): (Projection & { kind: 'cell' })[] {
  return !projection ? [] : projection.kind === 'cell' ? [projection] : projection.items.flatMap(cellsOf);
}

function valueOf(projection: Projection | undefined, batch: Batch, row: number): unknown {
  if (!projection) return undefined;
  if (projection.kind === 'array') return projection.items.map((item) => valueOf(item, batch, row));
  if (projection.kind === 'cell') {
    return projection.isSliced ? batch.sliceAt(projection.column + row) : batch.valueAt(projection.column + row);
  }
  const { names, items, holder } = projection;
  if (holder !== undefined && batch.kinds[holder + row] < JSON_CELL) return batch.valueAt(holder + row);
  const record = {};
  for (let at = 0; at < names.length; at++) setField(record, names[at], valueOf(items[at], batch, row));
  return record;
}

/** `valueOf`, as an expression. */
function sourceOf(projection: Projection | undefined): string {
  if (!projection) return 'undefined';
  if (projection.kind === 'array') return `[${projection.items.map(sourceOf).join(', ')}]`;
  if (projection.kind === 'cell') {
    const cell = `${projection.column} + row`;
    const read = projection.isSliced ? 'sliceAt' : 'valueAt';
    return `kinds[${cell}] === ${NUMBER_CELL} ? batch.numberAt(${cell}) : batch.${read}(${cell})`;
  }
  const { names, items, holder } = projection;
  const object = objectLiteral(names.map((name, at) => [name, sourceOf(items[at])]));
  return holder === undefined
    ? object
    : `kinds[${holder} + row] < ${JSON_CELL} ? batch.valueAt(${holder} + row) : ${object}`;
}
