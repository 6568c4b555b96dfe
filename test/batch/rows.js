// Takes a parser's batches, as a stage that names its fields does.
import { Batch } from '../../build/lib/batch/batch.js';
import { columnOfField, recordAt } from '../../build/lib/batch/schema.js';

/** Blank, and long enough that the piece which holds it goes to the kernels. */
export const FILLER = ' '.repeat(17_000);

let batch;

/** `take` gets the record of each row, and the values of its fields. */
export function rowSink(fields, take) {
  return {
    isReady: true,
    openBatch: () => (batch ??= Batch.take()).reset(),
    bind(schema) {
      const columns = fields.map((field) => columnOfField(schema, field));
      if (columns.includes(undefined)) return undefined;
      return (from, to) => {
        for (let row = from; row < to; row++) {
          take(
            recordAt(schema, batch, row),
            columns.map((column) => batch.valueAt(column + row)),
          );
        }
        return to;
      };
    },
  };
}

/** A row has no line: one that needs it comes as a record. */
export const withoutLines = ({ lines: _, ...outcome }) => outcome;
