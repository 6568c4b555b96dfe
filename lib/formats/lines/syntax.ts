import { findPaddedLineEnd } from '../../base/line-ends.js';
import { TEXT } from '../../wasm/codes.js';
import { kernelsFor, type PieceText } from '../piece-text.js';
import { LINE_TEXT, ScannedRow } from '../scanned-row.js';
import type { ParseSink, Projection } from '../types.js';
import type { LineScanner, LineSyntax } from './line-parser.js';

/** Each line is a record: a string. */
export class TextSyntax implements LineSyntax {
  constructor(private readonly projection: Projection | undefined) {}

  take(text: string, sink: ParseSink, line: number): void {
    sink.record(text, line);
  }

  createScanner({ bytes }: PieceText): LineScanner | undefined {
    const fields = this.projection?.fields;
    return fields?.every((field) => field === null) ? new TextScanner(bytes, fields.length) : undefined;
  }
}

class TextScanner implements LineScanner {
  readonly row: ScannedRow;
  private readonly kernel: ((start: number) => number) | undefined;

  constructor(
    bytes: Buffer,
    private readonly fieldCount: number,
  ) {
    this.row = new ScannedRow(bytes, fieldCount, () => bytes.toString('utf8', this.row.start, this.row.end));
    this.kernel = kernelsFor(bytes)?.kernels.findLineEnd;
    this.row.kinds.fill(TEXT);
    this.row.text = LINE_TEXT;
  }

  scanLine(start: number): number {
    const { row, kernel } = this;
    const end = kernel !== undefined ? kernel(start) : findPaddedLineEnd(row.view, start);
    row.start = start;
    row.end = end;
    for (let field = 0; field < this.fieldCount; field++) {
      row.starts[field] = start;
      row.ends[field] = end;
    }
    return end;
  }
}
