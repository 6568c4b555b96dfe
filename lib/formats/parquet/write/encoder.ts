// The part of writing that any thread does: from records to fragments of columns.
import { ByteWriter } from '../../../base/bytes.js';
import { SpillwayError } from '../../../base/errors.js';
import { msg, optionValue } from '../../../base/message.js';
import type { Rows, TakeRows } from '../../../batch/rows.js';
import { writeValue } from '../../../codec/value.js';
import type { Encoder, Learner, WriteFormat } from '../../types.js';
import { ROW_GROUP_BYTES, ROW_GROUP_ROWS } from '../limits.js';
import type { ParquetWriteSettings } from '../options.js';
import { schemaText, type Shape, type Struct } from '../schema.js';
import { Columns } from './columns.js';
import { Misfit, plainRecord, Widener } from './infer.js';
import { rowTaker } from './rows.js';

export function createEncoder(format: WriteFormat, layout: unknown): Encoder {
  const schema = (format.settings as ParquetWriteSettings).schema ?? (layout as Struct | undefined);
  return schema ? new ColumnEncoder(format, schema) : new SampleEncoder();
}

export function createLearner(format: WriteFormat): Learner {
  return new SchemaLearner(format);
}

/** `record` is plain. `misfit` is why it does not fit, if that is known. */
function misfitError(record: unknown, schema: Shape, format: WriteFormat, misfit?: Misfit): SpillwayError {
  const isGiven = (format.settings as ParquetWriteSettings).schema !== undefined;
  const widener = new Widener(format.columnOrder, isGiven ? 'mend given' : 'mend learned');
  let remedy;
  try {
    remedy = msg`To write it, set ${optionValue('schema', schemaText(widener.widen(schema, record)))}`;
    misfit ??= widener.first;
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    remedy = 'No schema would hold it as well, so change it first';
    misfit = error;
  }
  const origin = isGiven ? '' : ' The schema comes from the first row group.';
  return new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    msg`${misfit?.describe() ?? 'The record does not fit'}.${origin} ${remedy}`,
  );
}

class ColumnEncoder implements Encoder {
  readonly isSampling = false;
  private readonly columns: Columns;

  constructor(
    private readonly format: WriteFormat,
    readonly layout: Struct,
  ) {
    this.columns = new Columns(layout, (format.settings as ParquetWriteSettings).schema !== undefined);
  }

  get length(): number {
    return this.columns.byteLength;
  }

  add(record: unknown): void {
    if (this.columns.add(record)) return;
    const plain = plainRecord(record);
    if (!this.columns.add(plain)) throw misfitError(plain, this.layout, this.format);
  }

  bind(rows: Rows): TakeRows | undefined {
    return rowTaker(rows, this.layout, this.columns);
  }

  take(): Uint8Array {
    return this.columns.take();
  }

  close(): void {
    this.columns.release();
  }
}

class SampleEncoder implements Encoder {
  readonly isSampling = true;
  readonly layout = undefined;
  private readonly out = new ByteWriter(4096);

  get length(): number {
    return this.out.length;
  }

  add(record: unknown): void {
    const { out } = this;
    const start = out.length;
    try {
      writeValue(out, plainRecord(record));
    } catch (error) {
      out.length = start;
      throw error;
    }
  }

  bind(): undefined {
    return undefined;
  }

  take(): Uint8Array {
    return this.out.take(4096);
  }

  close(): void {
    this.out.release();
  }
}

class SchemaLearner implements Learner {
  private schema: Struct = { fields: [] };
  private rows = 0;
  private bytes = 0;
  private readonly widener: Widener;

  constructor(private readonly format: WriteFormat) {
    this.widener = new Widener(format.columnOrder, 'learn');
  }

  get progress(): number {
    return Math.max(this.rows / ROW_GROUP_ROWS, this.bytes / ROW_GROUP_BYTES);
  }

  learn(record: unknown, size: number): boolean {
    const before = this.schema;
    try {
      this.schema = this.widener.widen(this.schema, record) as Struct;
    } catch (error) {
      throw error instanceof Misfit ? misfitError(record, this.schema, this.format, error) : error;
    }
    this.rows++;
    this.bytes += size;
    return this.schema !== before;
  }

  settle(): Encoder {
    return new ColumnEncoder(this.format, this.schema);
  }
}
