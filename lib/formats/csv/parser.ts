// Kernels read plain rows into a batch. Any other row is scanned here, which gives its record or its error.
import { splitUnit } from '../../base/amount.js';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import { TextRuns } from '../../base/text-runs.js';
import { LEAST_KERNEL_PIECE } from '../../base/thresholds.js';
import { ROW_LINES } from '../../wasm/layout.js';
import { giveBack, type PieceText } from '../piece-text.js';
import type { FileRange, ParseSink, PieceParser, ReadFormat, RowPipe, TextBlock } from '../types.js';
import { CsvBatchReader } from './batch-reader.js';
import { exactTime, finerPart, scanIsoDate } from './dates.js';
import type { BlockDialect, Column, Dialect } from './dialect.js';
import { ExtraCells } from './extra-cells.js';
import { badCell, faultError, misshapenRow, rowTooBig, unclosedQuote } from './faults.js';
import { scanNumber } from './numbers.js';
import type { CsvSettings } from './options.js';
import { type RecordBuilder, recordBuilder } from './record-builder.js';
import { RowScanner } from './row-scanner.js';
import { MOST_COLUMNS } from './sample.js';
import { loadRows } from './survey.js';
import { readTypedCell } from './typed-cell.js';
import { ColumnUnits, mixedUnits } from './units.js';

export function createCsvParser(body: FileRange | TextBlock, format: ReadFormat): PieceParser {
  const dialect = body.dialect as BlockDialect;
  if (!('fault' in dialect)) return new CsvParser(loadRows(body, format), dialect, format);
  return {
    lineCount: 0,
    parse() {
      throw faultError(dialect.fault);
    },
  };
}

class CsvParser implements PieceParser {
  private readonly scanner: RowScanner;
  private readonly texts: TextRuns;
  private readonly columns: Column[];
  private readonly spares: Column[];
  private readonly typed: Column[];
  private readonly nulls: readonly string[];
  /** A null such as -999 would pass for a number on the fast path. */
  private readonly nullsHaveDigits: boolean;
  /** The row in hand, by cell. */
  private readonly values: unknown[];
  private reader: CsvBatchReader | undefined;
  private pipe: RowPipe | undefined;
  private readonly units: ColumnUnits | undefined;
  /** Each typed column's slot in `units`. */
  private readonly slots: number[];
  private extras: ExtraCells | undefined;
  private build: RecordBuilder | undefined;
  private readonly exactTimes: boolean;
  private warnedOfTime = false;
  private started = false;
  private done = false;

  constructor(
    private readonly text: PieceText,
    private readonly dialect: Dialect,
    private readonly format: ReadFormat,
  ) {
    const { bytes } = text;
    this.scanner = new RowScanner(bytes, dialect, dialect.columns.length);
    this.scanner.position = text.start;
    this.texts = new TextRuns(bytes);
    this.columns = dialect.columns.filter((column) => !column.spare);
    this.spares = dialect.columns.filter((column) => column.spare);
    this.typed = this.columns.filter((column) => column.type !== 'string');
    this.nulls = (format.settings as CsvSettings).nulls ?? [];
    this.exactTimes = (format.settings as CsvSettings).exactTimes ?? false;
    this.nullsHaveDigits = this.nulls.some((text) => /\d/.test(text));
    const { units, types } = format.settings as CsvSettings;
    this.units = units && new ColumnUnits(units);
    this.slots = this.typed.map(({ field }) => types.findIndex(([name]) => name === field));
    this.typed.forEach(({ unit }, at) => unit && this.units!.claim(this.slots[at], unit));
    this.values = Array.from(this.columns, () => null);
  }

  get lineCount(): number {
    return this.scanner.nextLine;
  }

  parse(sink: ParseSink, limit: number): boolean {
    if (this.done) return false;
    if (!this.started) this.start(sink);
    const { scanner } = this;
    const { length } = scanner.bytes;
    for (const last = scanner.nextLine + limit; scanner.nextLine < last && scanner.position < length;) {
      if (this.giveBatch(sink)) return true;
      this.giveRow(sink);
    }
    if (scanner.position < length) return true;
    this.done = true;
    giveBack(this.text.bytes);
    return false;
  }

  private start(sink: ParseSink): void {
    const { text, dialect, format } = this;
    this.started = true;
    if (text.end - text.start < LEAST_KERNEL_PIECE || !CsvBatchReader.suits(dialect, format)) return;
    this.pipe = sink.openPipe(
      (batch) =>
        (this.reader = new CsvBatchReader(batch, text, dialect, this.columns, format, sink.wantedFields)).schema,
    );
  }

  /** Returns false if the next row is not for the kernels. */
  private giveBatch(sink: ParseSink): boolean {
    const { scanner } = this;
    const count =
      this.pipe?.prepare() &&
      this.reader!.fill(scanner.position, this.warnedOfTime, (at) => this.units?.unitOf(this.slots[at]));
    if (!count) return false;
    const { batch, window } = this.reader!;
    const firstLine = scanner.nextLine;
    const moveTo = (row: number) => {
      scanner.position = window.startOf(row);
      scanner.nextLine = firstLine + batch.intAt(ROW_LINES, row);
    };
    const parseRow = (row: number) => {
      moveTo(row);
      this.giveRow(sink);
      moveTo(count);
    };
    moveTo(count);
    sink.rows({ count, firstLine, parseRow });
    return true;
  }

  private giveRow(sink: ParseSink): void {
    const { scanner } = this;
    const { maxRecordSize } = this.format;
    scanner.next();
    const { start, end, line } = scanner;
    if (end - start > maxRecordSize) {
      throw faultError(rowTooBig(scanner.bytes.subarray(start), this.dialect, maxRecordSize), line);
    }
    if (scanner.unclosedLine >= 0) {
      throw faultError(unclosedQuote(scanner.bytes.subarray(start), this.dialect, scanner.unclosedLine));
    }
    if (scanner.isBlank()) return;
    const problem = this.checkShape() ?? this.readTypedCells(sink);
    if (problem) sink.bad(problem, scanner.bytes.toString('utf8', start, end), line);
    else sink.record(this.toRecord(), line);
  }

  private checkShape(): SpillwayError | undefined {
    const { cellCount, capacity, brokenCell } = this.scanner;
    const width = this.columns.length;
    const fits = this.dialect.ragged ? cellCount <= MOST_COLUMNS : cellCount >= width && cellCount <= capacity;
    return fits && brokenCell < 0 ? undefined : misshapenRow(this.scanner, this.dialect, width);
  }

  private readTypedCells(sink: ParseSink): SpillwayError | undefined {
    const { scanner, typed, values } = this;
    const { bytes, starts, ends } = scanner;
    for (let i = 0; i < typed.length; i++) {
      const column = typed[i];
      const { cell, type } = column;
      let number = NaN;
      if (type === 'number') number = scanNumber(bytes, starts[cell], ends[cell], column.decimal);
      else if (type === 'date') number = scanIsoDate(bytes, starts[cell], ends[cell]);
      if (!Number.isNaN(number) && !this.nullsHaveDigits) {
        values[cell] = type === 'number' ? number : this.exactTimes ? exactTime(number, 0) : new Date(number);
        continue;
      }
      const text = this.textOf(cell);
      const value = readTypedCell(text, column, this.dialect.delimiter, this.nulls);
      if (value instanceof SpillwayError) return badCell(value, scanner, this.dialect);
      if (type === 'number' && value !== null) this.checkUnit(i, text);
      values[cell] = value instanceof Date ? this.timeOf(value, text, column, sink) : value;
    }
    return undefined;
  }

  private checkUnit(at: number, text: string): void {
    const unit = splitUnit(text.trim())?.unit;
    if (unit === undefined) return;
    const first = this.units!.claim(this.slots[at], unit);
    if (unit !== first)
      throw Object.assign(mixedUnits(this.typed[at].field, [first, unit]), { line: this.scanner.line });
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

  private textOf(cell: number): string {
    const { scanner } = this;
    return scanner.unescape(cell, this.texts.text(scanner.starts[cell], scanner.ends[cell]));
  }

  private toRecord(): unknown {
    const { columns, values, scanner } = this;
    for (let i = 0; i < columns.length; i++) {
      const { cell, type } = columns[i];
      if (type === 'string') values[cell] = this.textOf(cell);
    }
    const record = this.dialect.arrays ? values.slice() : (this.build ??= recordBuilder(columns))(values);
    for (const { field, cell } of this.spares) {
      const text = cell < scanner.cellCount ? this.textOf(cell) : '';
      if (text.trim() !== '') (record as Record<string, unknown>)[field] = text;
    }
    if (scanner.hasTextPastCapacity) (this.extras ??= new ExtraCells(this.dialect)).addTo(record, scanner);
    return record;
  }
}
