// Rows are scanned and their typed cells checked in one way, whether a record or a ScannedRow comes out.
import { SpillwayError } from '../../base/errors.js';
import { msg } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { NUMBER, TEXT, VALUE } from '../../wasm/codes.js';
import { giveBack, kernelsFor, type PieceText } from '../piece-text.js';
import type { RowStager } from '../row-stager.js';
import { ScannedRow } from '../scanned-row.js';
import type { FileRange, ParseSink, PieceParser, Projection, ReadFormat, TextBlock } from '../types.js';
import { CellTexts } from './cell-texts.js';
import { exactTime, finerPart, scanIsoDate } from './dates.js';
import type { BlockDialect, Column, Dialect } from './dialect.js';
import { faultError, QUOTE_REMEDY, rowTooBig, SHAPE_REMEDY, unclosedQuote } from './faults.js';
import { scanNumber } from './numbers.js';
import type { CsvSettings } from './options.js';
import { type RecordBuilder, recordBuilder } from './record-builder.js';
import { ESCAPED, RowScanner } from './row-scanner.js';
import { openCsvStager } from './stager.js';
import { loadRows } from './survey.js';
import { readTypedCell } from './typed-cell.js';

export function createCsvParser(
  body: FileRange | TextBlock,
  format: ReadFormat,
  projection: Projection | undefined,
): PieceParser {
  const dialect = body.dialect as BlockDialect;
  if (!('fault' in dialect)) return new CsvParser(loadRows(body, format), dialect, format, projection);
  return {
    lineCount: 0,
    parse() {
      throw faultError(dialect.fault);
    },
  };
}

class CsvParser implements PieceParser {
  private readonly scanner: RowScanner;
  private readonly texts: CellTexts;
  private readonly columns: Column[];
  private readonly spares: Column[];
  private readonly typed: Column[];
  private readonly nulls: readonly string[];
  /** A null such as -999 would pass for a number on the fast path. */
  private readonly nullsHaveDigits: boolean;
  /** By cell: a number or a date's time, or else NaN and the value in `values`. */
  private readonly numbers: Float64Array;
  private readonly values: unknown[];
  private readonly projected: Column[] | undefined;
  private readonly row: ScannedRow;
  private readonly stager: RowStager | undefined;
  private build: RecordBuilder | undefined;
  private readonly exactTimes: boolean;
  private warnedOfTime = false;
  private done = false;

  constructor(
    private readonly text: PieceText,
    private readonly dialect: Dialect,
    private readonly format: ReadFormat,
    projection: Projection | undefined,
  ) {
    const bytes = text.bytes.subarray(0, text.end);
    this.scanner = new RowScanner(bytes, dialect, dialect.columns.length, kernelsFor(text.bytes));
    this.scanner.position = text.start;
    this.texts = new CellTexts(this.scanner);
    this.columns = dialect.columns.filter((column) => !column.spare);
    this.spares = dialect.columns.filter((column) => column.spare);
    this.typed = this.columns.filter((column) => column.type !== 'string');
    this.nulls = (format.settings as CsvSettings).nulls ?? [];
    this.exactTimes = (format.settings as CsvSettings).exactTimes ?? false;
    this.nullsHaveDigits = this.nulls.some((text) => /\d/.test(text));
    this.numbers = new Float64Array(this.columns.length);
    this.values = Array.from(this.columns, () => null);
    this.projected = projection && this.columnsOf(projection);
    this.row = new ScannedRow(bytes, this.projected?.length ?? 0, () => this.toRecord());
    if (this.projected && !this.nullsHaveDigits) {
      this.stager = openCsvStager(text, dialect, projection!, this.projected, format.maxRecordSize);
    }
  }

  get lineCount(): number {
    return this.scanner.nextLine;
  }

  parse(sink: ParseSink, limit: number): boolean {
    if (this.done) return false;
    this.done = !this.giveRows(sink, limit);
    if (this.done) giveBack(this.text.bytes);
    return !this.done;
  }

  private giveRows(sink: ParseSink, limit: number): boolean {
    const { scanner, projected, stager } = this;
    const { maxRecordSize } = this.format;
    for (let given = 0; given < limit;) {
      const { position } = scanner;
      if (stager !== undefined && (scanner.position = stager.give(position, sink)) > position) {
        scanner.nextLine += stager.count;
        given += stager.count;
        continue;
      }
      if (!scanner.next()) return false;
      const { start, end, line } = scanner;
      if (end - start > maxRecordSize) {
        throw faultError(rowTooBig(scanner.bytes.subarray(start), this.dialect, maxRecordSize), line);
      }
      if (scanner.unclosedLine >= 0) throw faultError(unclosedQuote(scanner.unclosedLine));
      if (scanner.isBlank()) continue;
      given++;
      const problem = this.checkShape() ?? this.readTypedCells(sink);
      if (problem) sink.bad(problem, scanner.bytes.toString('utf8', start, end), line);
      else if (projected) sink.row(this.toRow(projected), line);
      else sink.record(this.toRecord(), line);
    }
    return scanner.position < scanner.bytes.length;
  }

  /** `undefined` unless every field is simply a column. */
  private columnsOf({ fields, keepsRecord }: Projection): Column[] | undefined {
    if (keepsRecord) return undefined;
    const columns = fields.map((field) => {
      if (!this.dialect.arrays) return this.columns.find((column) => column.field === field);
      return typeof field === 'string' ? undefined : this.columns[field ?? 0];
    });
    return columns.every((column) => column !== undefined) ? columns : undefined;
  }

  private checkShape(): SpillwayError | undefined {
    const { cellCount, capacity, brokenCell } = this.scanner;
    const expected = this.columns.length;
    if (brokenCell < 0 && cellCount >= expected && cellCount <= capacity) return undefined;
    if (brokenCell >= 0) {
      const cause = `Cell ${brokenCell + 1} has text after its closing quote. A quote inside a quoted cell must be doubled`;
      return new SpillwayError('SPILLWAY_BAD_RECORD', msg`${cause}. ${QUOTE_REMEDY}`);
    }
    const { delimiter, widthFrom } = this.dialect;
    const cause = msg`The row has ${cellCount} ${cellCount === 1 ? 'cell' : 'cells'}, but ${widthFrom} has ${expected}`;
    const quoting = cellCount > expected ? `A cell that holds ${preview(delimiter)} needs quotes. ` : '';
    const remedy = msg`${quoting}If all rows are like this, ${SHAPE_REMEDY}`;
    return new SpillwayError('SPILLWAY_BAD_RECORD', msg`${cause}. ${remedy}`);
  }

  private readTypedCells(sink: ParseSink): SpillwayError | undefined {
    const { scanner, typed, numbers } = this;
    const { bytes, starts, ends } = scanner;
    for (let i = 0; i < typed.length; i++) {
      const column = typed[i];
      const { cell, type } = column;
      let number = NaN;
      if (type === 'number') number = scanNumber(bytes, starts[cell], ends[cell], column.decimal);
      else if (type === 'date') number = scanIsoDate(bytes, starts[cell], ends[cell]);
      numbers[cell] = this.nullsHaveDigits ? NaN : number;
      if (!Number.isNaN(numbers[cell])) continue;
      this.texts.enterRow();
      const text = this.texts.text(cell);
      const value = readTypedCell(text, column, this.dialect.delimiter, this.nulls);
      if (value instanceof SpillwayError) return value;
      if (typeof value === 'number') numbers[cell] = value;
      else this.values[cell] = value instanceof Date ? this.timeOf(value, text, column, sink) : value;
    }
    return undefined;
  }

  private timeOf(date: Date, text: string, { field }: Column, sink: ParseSink): Date | bigint {
    if (this.exactTimes) return exactTime(date.getTime(), finerPart(text));
    if (this.warnedOfTime || finerPart(text) === 0) return date;
    this.warnedOfTime = true;
    const message =
      `Column ${preview(field)} holds ${preview(text)}, but a Date ends at milliseconds, so finer digits are dropped. ` +
      "Leave the column out of option 'types' to get its text";
    sink.warn('SPILLWAY_TIME_TRUNCATED', message, this.scanner.line);
    return date;
  }

  private typedValue({ cell, type }: Column): unknown {
    const number = this.numbers[cell];
    if (Number.isNaN(number)) return this.values[cell];
    if (type !== 'date') return number;
    return this.exactTimes ? exactTime(number, 0) : new Date(number);
  }

  private toRow(projected: Column[]): ScannedRow {
    const { row, scanner } = this;
    for (let i = 0; i < projected.length; i++) {
      const column = projected[i];
      const { cell, type } = column;
      if (type === 'string' && scanner.forms[cell] !== ESCAPED) {
        row.kinds[i] = TEXT;
        row.starts[i] = scanner.starts[cell];
        row.ends[i] = scanner.ends[cell];
      } else if (type === 'number' && !Number.isNaN(this.numbers[cell])) {
        row.kinds[i] = NUMBER;
        row.numbers[i] = this.numbers[cell];
      } else {
        row.kinds[i] = VALUE;
        row.values[i] = type === 'string' ? scanner.text(cell) : this.typedValue(column);
      }
    }
    return row;
  }

  private toRecord(): unknown {
    const { columns, texts, values, scanner } = this;
    texts.enterRow();
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      values[column.cell] = column.type === 'string' ? texts.text(column.cell) : this.typedValue(column);
    }
    if (this.dialect.arrays) return values.slice();
    this.build ??= recordBuilder(columns);
    const record = this.build(values);
    for (const { field, cell } of this.spares) {
      const text = cell < scanner.cellCount ? texts.text(cell) : '';
      if (text.trim() !== '') record[field] = text;
    }
    return record;
  }
}
