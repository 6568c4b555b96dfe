// Walks the lines of a piece for the formats that have a record a line. It settles their ends, encoding and size; a
// `LineSyntax` says what they mean.
import { isAscii, isUtf8 } from 'node:buffer';
import { SpillwayError } from '../../base/errors.js';
import { CR, findLineEnd, LF, pastLastLineEnd, pastLineEnd } from '../../base/line-ends.js';
import type { Message } from '../../base/message.js';
import { BATCH_ROWS, LEAST_KERNEL_PIECE } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import type { Schema } from '../../batch/schema.js';
import { LEGACY_ENCODING, legacyEncodingMessage, NOT_UTF8, tooBig } from '../../io/input/errors.js';
import { decodeLegacyLine, WINDOWS_1252 } from '../../io/input/windows-1252.js';
import { LineWindow } from '../line-window.js';
import { giveBack, loadBlock, loadRange, type PieceText } from '../piece-text.js';
import { crOf } from '../read-options.js';
import type { FileRange, ParseSink, PieceParser, ReadFormat, RowPipe, TextBlock } from '../types.js';

export interface LineSyntax {
  /** What else may help if a line is too long. */
  readonly otherRemedy?: Message;
  /** The general path: gives the sink what one line holds. */
  take(text: string, sink: ParseSink, line: number): void;
  /** What a batch's column of lines holds. */
  schemaOf(batch: Batch, column: number): Schema;
}

interface LineBatches {
  column: number;
  pipe: RowPipe;
  window: LineWindow;
}

/** Lines are sliced from runs of this size: one decoding serves many lines, and a line that is kept pins little. */
const RUN_BYTES = 8 * 1024;

export class LineParser implements PieceParser {
  lineCount = 0;
  private text: PieceText | undefined;
  private batches: LineBatches | undefined;
  private allUtf8 = false;
  private position = 0;
  private done = false;
  private warned = false;
  /** Decoded whole lines that lie before `position`, and the next LF and CR in them. */
  private run = '';
  private runPosition = 0;
  private nextLf = -1;
  private nextCr = -1;
  /** Lines that start before this are decoded one at a time. */
  private singlyUntil = 0;
  private readonly cr: number;

  constructor(
    private readonly body: FileRange | TextBlock,
    private readonly format: ReadFormat,
    private readonly syntax: LineSyntax,
  ) {
    this.cr = crOf(format);
  }

  parse(sink: ParseSink, limit: number): boolean {
    if (this.done) return false;
    const text = (this.text ??= this.load(sink));
    const { batches } = this;
    if (this.position < text.end && batches?.pipe.prepare() && !batches.pipe.isRefused) {
      this.giveBatch(text, batches, sink);
      return true;
    }
    this.giveRecords(text, sink, limit);
    if (this.position < text.end || this.runPosition < this.run.length) return true;
    this.done = true;
    giveBack(text.bytes);
    if (text.endsInLongLine) throw this.lineTooBig();
    return false;
  }

  private load(sink: ParseSink): PieceText {
    const text =
      this.body.kind === 'range' ? loadRange(this.body, this.format.maxRecordSize, this.cr) : loadBlock(this.body);
    this.position = text.start;
    this.allUtf8 = isUtf8(text.bytes.subarray(text.start, text.end));
    if (!sink.mayTakeRows || text.end - text.start < LEAST_KERNEL_PIECE) return text;
    let column = 0;
    const pipe = sink.openPipe((batch) => this.syntax.schemaOf(batch, (column = batch.addColumns())));
    this.batches = pipe && {
      column,
      pipe,
      window: new LineWindow(pipe.batch, text, this.format.maxRecordSize, this.cr),
    };
    return text;
  }

  private giveBatch(text: PieceText, { column, pipe: { batch }, window }: LineBatches, sink: ParseSink): void {
    if (!window.moveTo(this.position)) return this.giveOneLine(text, sink);
    const firstLine = this.lineCount;
    batch.clear();
    const count = batch.kernels.splitLines(window.addressOf(this.position), window.end, BATCH_ROWS, column, this.cr);
    for (let row = 0; !this.allUtf8 && row < count; row++) {
      if (!isUtf8Between(text.bytes, window.startOf(row), window.startOf(row + 1))) batch.markOdd(row);
    }
    const moveTo = (row: number) => {
      this.position = window.startOf(row);
      this.lineCount = firstLine + row;
    };
    const parseRow = (row: number) => {
      moveTo(row);
      this.giveOneLine(text, sink);
      moveTo(count);
    };
    moveTo(count);
    sink.rows({ count, firstLine, parseRow });
  }

  private giveRecords(text: PieceText, sink: ParseSink, limit: number): void {
    for (const last = this.lineCount + limit; this.lineCount < last;) {
      if (this.runPosition < this.run.length) this.giveRun(sink, last);
      else if (this.position >= text.end) return;
      else if (!this.decodeRun(text)) this.giveOneLine(text, sink);
    }
  }

  /** The hot loop is apart, so that a rare line does not make V8 compile it again. */
  private giveRun(sink: ParseSink, last: number): void {
    while (this.lineCount < last && this.runPosition < this.run.length) {
      this.syntax.take(this.nextInRun(), sink, this.lineCount++);
    }
  }

  /** Returns false where the next line needs a look of its own: it is long, or near bytes that are not UTF-8. */
  private decodeRun({ bytes, end }: PieceText): boolean {
    const start = this.position;
    if (start < this.singlyUntil) return false;
    const most = Math.min(RUN_BYTES, this.format.maxRecordSize);
    let runEnd = end;
    if (end - start > most) {
      runEnd = pastLastLineEnd(bytes, start, start + most, this.cr);
      if (runEnd === start) return false;
      runEnd = pastLineEnd(bytes, runEnd - 1);
    }
    const run = bytes.subarray(start, runEnd);
    if (!this.allUtf8 && !isUtf8(run)) {
      this.singlyUntil = runEnd;
      return false;
    }
    this.run = run.toString(isAscii(run) ? 'latin1' : 'utf8');
    this.runPosition = 0;
    this.nextLf = -1;
    this.nextCr = this.cr === CR ? -1 : this.run.length;
    this.position = runEnd;
    return true;
  }

  private nextInRun(): string {
    const { run, runPosition: start } = this;
    if (this.nextLf < start) this.nextLf = indexOrLength(run, '\n', start);
    if (this.nextCr < start) this.nextCr = indexOrLength(run, '\r', start);
    const end = Math.min(this.nextLf, this.nextCr);
    this.runPosition = end < this.nextLf && end + 1 < run.length && run.charCodeAt(end + 1) === LF ? end + 2 : end + 1;
    return run.slice(start, end);
  }

  private giveOneLine({ bytes, end }: PieceText, sink: ParseSink): void {
    const start = this.position;
    const lineEnd = findLineEnd(bytes, start, end, this.cr);
    if (lineEnd - start > this.format.maxRecordSize) throw this.lineTooBig();
    this.position = pastLineEnd(bytes, lineEnd);
    const line = this.lineCount++;
    if (this.allUtf8 || isUtf8Between(bytes, start, lineEnd)) {
      this.syntax.take(bytes.toString('utf8', start, lineEnd), sink, line);
    } else if (this.format.encoding === 'auto') {
      if (!this.warned) sink.warn(LEGACY_ENCODING, legacyEncodingMessage(WINDOWS_1252), line);
      this.warned = true;
      this.syntax.take(decodeLegacyLine(bytes.subarray(start, lineEnd)), sink, line);
    } else {
      sink.bad(new SpillwayError('SPILLWAY_BAD_RECORD', NOT_UTF8), bytes.toString('utf8', start, lineEnd), line);
    }
  }

  private lineTooBig(): SpillwayError {
    return tooBig('The line', this.format.maxRecordSize, this.lineCount, this.syntax.otherRemedy);
  }
}

function indexOrLength(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from);
  return index < 0 ? text.length : index;
}

/** For one line, a loop over ASCII costs less than the native call. */
function isUtf8Between(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] >= 0x80) return isUtf8(bytes.subarray(at, end));
  return true;
}
