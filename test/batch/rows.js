// Takes a parser's batches, as the engine does.
import { columnOfField } from '../../build/lib/batch/schema.js';
import { BatchPipe } from '../../build/lib/exec/batch-pipe.js';

/** Blank, and long enough that the piece which holds it goes to the kernels. */
export const FILLER = ' '.repeat(17_000);

/**
 * Parses a whole piece into `sink`, which needs only `record`, `bad` and `warn`. With `fields`, rows are taken as by a stage
 * that names them, and `onRow` gets the record of each and the values of those fields.
 */
export async function parseAll(parser, sink, { limit, fields, onRow }) {
  const place = { line: -1 };
  const next = { push: (record) => void sink.record(record, place.line) };
  function bind(rows) {
    const columns = fields.map((field) => columnOfField(rows.schema, field));
    if (columns.includes(undefined)) return undefined;
    return {
      pushRow(row) {
        const record = rows.recordAt(row);
        rows.wholeCount = 0;
        next.push(record);
        onRow(
          record,
          columns.map((column) => rows.batch.valueAt(column + row)),
        );
      },
    };
  }
  if (fields) Object.assign(next, { isReady: true, bind });

  let pipe;
  const fillings = [];
  const taking = {
    ...sink,
    mayTakeRows: fields !== undefined,
    openPipe: (describe) => (pipe = BatchPipe.open(describe, { next, place, count() {} })),
    rows: (filling) => fillings.push(filling),
  };
  try {
    while (parser.parse(taking, limit)) {
      for (const { count, firstLine, parseRow } of fillings.splice(0)) await pipe.deliver(count, firstLine, parseRow);
    }
  } finally {
    pipe?.close();
  }
}
