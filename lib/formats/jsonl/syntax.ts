import { messageOf, SpillwayError } from '../../base/errors.js';
import { CR, LF } from '../../base/line-ends.js';
import { msg, useReader } from '../../base/message.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { keepText } from '../../codec/source-text.js';
import { isTooDeep, tooDeep } from '../json/depth.js';
import { createObjectScanner, type ObjectScanner } from '../json/object-scanner.js';
import type { LineScanner, LineSyntax } from '../lines/line-parser.js';
import type { PieceText } from '../piece-text.js';
import type { JsonSettings } from '../read-options.js';
import { RowStager } from '../row-stager.js';
import type { ScannedRow } from '../scanned-row.js';
import type { ParseSink, Projection } from '../types.js';

const BYTE_ORDER_MARK = 0xfeff;
/** An opening or closing line, a member, or an item with its comma. */
const PART_OF_DOCUMENT = /^(?:[[\]{}\s,]+$|"[^"]*"\s*:|\[\s*\{|\{.*(?:\[|\}\s*[,\]])$)/;

/** Each line that is not blank is a JSON value. */
export class JsonlSyntax implements LineSyntax {
  readonly otherRemedy = msg`, or ${useReader('json', 'readJson')} if the input is one JSON document`;

  constructor(
    private readonly settings: JsonSettings,
    private readonly projection: Projection | undefined,
  ) {}

  take(text: string, sink: ParseSink, line: number): void {
    if (text === '') return;
    const first = text.charCodeAt(0);
    if ((first <= 0x20 || first > 0x7f) && text.trim() === '') return;
    if (isTooDeep(text)) return sink.bad(tooDeep(), text, line);
    const { bigInts, keepsText } = this.settings;
    let value: unknown;
    try {
      // Files that were joined end to end keep their byte-order marks.
      value = parseJsonText(first === BYTE_ORDER_MARK ? text.replace(/^\ufeff+/, '') : text, bigInts);
    } catch (cause) {
      return sink.bad(notJson(text, cause), text, line);
    }
    if (keepsText) keepText(value, text.trim(), bigInts);
    sink.record(value, line);
  }

  createScanner({ bytes, end }: PieceText, maxRecordSize: number): LineScanner | undefined {
    const objects = createObjectScanner(bytes, this.projection, this.settings, false);
    if (!objects) return undefined;
    const longest = Math.min(maxRecordSize, end);
    const stager = RowStager.open(bytes, this.projection!, (start, { kernels }) =>
      objects.stageLines(kernels, start, end, longest),
    );
    return new JsonlScanner(objects, stager);
  }
}

class JsonlScanner implements LineScanner {
  readonly row: ScannedRow;

  constructor(
    private readonly objects: ObjectScanner,
    readonly stager: RowStager | undefined,
  ) {
    this.row = objects.row;
  }

  scanLine(start: number): number {
    const { objects } = this;
    const end = objects.scan(objects.validator.space(start));
    if (end < 0) return end;
    const lineEnd = objects.validator.space(end);
    const byte = this.row.bytes[lineEnd];
    return byte === LF || byte === CR ? lineEnd : -1;
  }
}

function notJson(text: string, cause: unknown): SpillwayError {
  const hint = PART_OF_DOCUMENT.test(text.trim())
    ? msg`. If the input is one JSON document and not a value a line, ${useReader('json', 'readJson or parseJson')}`
    : '';
  return new SpillwayError('SPILLWAY_BAD_RECORD', msg`The line is not valid JSON: ${messageOf(cause)}${hint}`, {
    cause,
  });
}
