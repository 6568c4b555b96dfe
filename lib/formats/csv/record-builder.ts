import { compile, MOST_LITERAL_FIELDS, objectLiteral } from '../../base/compile.js';
import type { Column } from './dialect.js';

/** Takes the values by their position in the row. */
export type RecordBuilder = (cells: unknown[]) => Record<string, unknown>;

export function recordBuilder(columns: Column[]): RecordBuilder {
  const source = `(cells) => (${objectLiteral(columns.map(({ field, cell }) => [field, `cells[${cell}]`]))})`;
  return (columns.length <= MOST_LITERAL_FIELDS && compile<RecordBuilder>(source)) || generalBuilder(columns);
}

function generalBuilder(columns: Column[]): RecordBuilder {
  const template = Object.fromEntries<unknown>(columns.map(({ field }) => [field, null]));
  return (cells) => {
    const record = { ...template };
    for (const { field, cell } of columns) record[field] = cells[cell];
    return record;
  };
}
