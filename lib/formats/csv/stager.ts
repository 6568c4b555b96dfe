import { COMMA_COLUMN, POINT_COLUMN, TEXT_COLUMN, UNDECIDED_COLUMN } from '../../wasm/codes.js';
import type { PieceText } from '../piece-text.js';
import { MOST_STAGED_COLUMNS, RowStager } from '../row-stager.js';
import type { Projection } from '../types.js';
import type { Column, Dialect } from './dialect.js';

function codeOf({ type, decimal }: Column): number {
  if (type === 'string') return TEXT_COLUMN;
  return decimal === undefined ? UNDECIDED_COLUMN : decimal === ',' ? COMMA_COLUMN : POINT_COLUMN;
}

/** Nothing for a dialect that the kernel does not know. `projected` has the column of each of the projection's fields. */
export function openCsvStager(
  { bytes, end }: PieceText,
  { delimiter, quote, trim, columns }: Dialect,
  projection: Projection,
  projected: Column[],
  maxRecordSize: number,
): RowStager | undefined {
  const plainSyntax = Buffer.byteLength(delimiter) === 1 && !trim;
  const plainColumns = columns.every(({ type, spare }) => type === 'string' || (type === 'number' && !spare));
  const distinct = new Set(projected).size === projected.length;
  if (!plainSyntax || !plainColumns || !distinct || columns.length > MOST_STAGED_COLUMNS) return undefined;

  const delimiterByte = delimiter.charCodeAt(0);
  const quoteByte = quote ? quote.charCodeAt(0) : -1;
  const longest = Math.min(maxRecordSize, end);
  const stager = RowStager.open(bytes, projection, (start, { kernels, columns: codes, fields }) =>
    kernels.stageCsvRows(
      start,
      end,
      longest,
      delimiterByte,
      quoteByte,
      codes,
      columns.length,
      fields,
      projected.length,
    ),
  );
  stager?.bytes.set(
    // The kernel walks the cells, and a later file's may be in another order than the record's fields.
    columns.toSorted((a, b) => a.cell - b.cell).flatMap((column) => [codeOf(column), projected.indexOf(column)]),
    stager.columns,
  );
  return stager;
}
