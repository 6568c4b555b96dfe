import type { Column } from './dialect.js';

/** Takes the values by their position in the row. */
export type RecordBuilder = (cells: unknown[]) => Record<string, unknown>;

/** Wider objects are dictionaries in V8, and gain nothing from a literal. */
const MOST_COMPILED_FIELDS = 128;

let cached: { source: string; builder: RecordBuilder } | undefined;

/** An object literal is several times as fast as setting fields by name, so one is compiled where that is allowed. */
export function recordBuilder(columns: Column[]): RecordBuilder {
  if (columns.length > MOST_COMPILED_FIELDS) return generalBuilder(columns);
  // Names enter the source only as JSON strings. A literal's plain __proto__ would set the prototype.
  const fields = columns.map(
    ({ field, cell }) => `${field === '__proto__' ? '["__proto__"]' : JSON.stringify(field)}: cells[${cell}]`,
  );
  const source = `return { ${fields.join(', ')} };`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above
    if (cached?.source !== source) cached = { source, builder: new Function('cells', source) as RecordBuilder };
    return cached.builder;
  } catch {
    return generalBuilder(columns);
  }
}

function generalBuilder(columns: Column[]): RecordBuilder {
  const template = Object.fromEntries<unknown>(columns.map(({ field }) => [field, null]));
  return (cells) => {
    const record = { ...template };
    for (const { field, cell } of columns) record[field] = cells[cell];
    return record;
  };
}
