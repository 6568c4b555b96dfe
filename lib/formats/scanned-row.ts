import { type ByteSource, viewOf } from '../base/bytes.js';
import { NULL_VALUE, NUMBER, TEXT, VALUE } from '../wasm/codes.js';

/** The bytes from `start` to `end` cannot stand for the record. */
export const NO_TEXT = 0;
/** The record is the string whose valid UTF-8 lies from `start` to `end`. */
export const LINE_TEXT = 1;
/** The record is an object, and those bytes are its JSON, on one line. */
export const JSON_TEXT = 2;

export const BYTES_PER_FIELD = 17;

/** A valid record that was not built: only the fields of a projection were located. A parser reuses one row. */
export class ScannedRow implements ByteSource {
  readonly view: DataView;
  /** Says for each field which of the next arrays has it. */
  readonly kinds: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly numbers: Float64Array;
  readonly values: unknown[];
  text = NO_TEXT;
  /** The record is on its way to a writer, and must carry its JSON text once it is built. */
  keepsText = false;
  start = 0;
  end = 0;

  /** `toRecord` builds the current record the general way. With `place`, the fields lie in `bytes`, for a kernel to fill. */
  constructor(
    readonly bytes: Buffer,
    fieldCount: number,
    readonly toRecord: () => unknown,
    place?: number,
  ) {
    this.view = viewOf(bytes);
    const memory = place === undefined ? new ArrayBuffer(fieldCount * BYTES_PER_FIELD) : bytes.buffer;
    const start = place ?? 0;
    this.numbers = new Float64Array(memory, start, fieldCount);
    this.starts = new Int32Array(memory, start + fieldCount * 8, fieldCount);
    this.ends = new Int32Array(memory, start + fieldCount * 12, fieldCount);
    this.kinds = new Uint8Array(memory, start + fieldCount * 16, fieldCount);
    this.values = new Array<unknown>(fieldCount).fill(undefined);
  }

  value(field: number): unknown {
    switch (this.kinds[field]) {
      case TEXT:
        return this.bytes.toString('utf8', this.starts[field], this.ends[field]);
      case NUMBER:
        return this.numbers[field];
      case NULL_VALUE:
        return null;
      case VALUE:
        return this.values[field];
      default:
        return undefined;
    }
  }
}
