import { messageOf, SpillwayError } from '../../base/errors.js';
import { type Message, msg, optionValue, useReader } from '../../base/message.js';
import type { Batch } from '../../batch/batch.js';
import type { Schema } from '../../batch/schema.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { keepText, onOneLine } from '../../codec/source-text.js';
import { isTooDeep, tooDeep } from '../json/depth.js';
import { holdsNonFinite, NON_FINITE_REMEDY, parseNonFinite } from '../json/non-finite.js';
import { jsonSchema } from '../json/schema.js';
import type { LineSyntax } from '../lines/line-parser.js';
import type { JsonSettings, ReadLinesOptions } from '../read-options.js';
import type { ParseSink } from '../types.js';

const BYTE_ORDER_MARK = 0xfeff;
/** The end-of-file mark of DOS may stand alone on the last line. */
// eslint-disable-next-line no-control-regex
const BLANK = /^\s*\x1a?$/;
/** An opening or closing line, a member, or an item with its comma. */
const PART_OF_DOCUMENT = /^(?:[[\]{}\s,]+$|"[^"]*"\s*:|\[\s*\{|\{.*(?:\[|\}\s*[,\]])$)/;

/** Each line that is not blank is a JSON value. */
export class JsonlSyntax implements LineSyntax {
  readonly otherRemedy = msg`, or ${useReader('json', 'readJson')} if the input is one JSON document`;

  constructor(private readonly settings: JsonSettings & ReadLinesOptions) {}

  take(text: string, sink: ParseSink, line: number): void {
    if (text === '') return;
    const first = text.charCodeAt(0);
    if ((first <= 0x20 || first > 0x7f) && BLANK.test(text)) return;
    if (isTooDeep(text)) return sink.bad(tooDeep(), text, line);
    const { bigInts, keepsText, nonFinite, lineEnd } = this.settings;
    // Files that were joined end to end keep their byte-order marks.
    const json = first === BYTE_ORDER_MARK ? text.replace(/^\ufeff+/, '') : text;
    const isFinite = !nonFinite || !holdsNonFinite(json);
    let value: unknown;
    try {
      value = isFinite ? parseJsonText(json, bigInts) : parseNonFinite(json, bigInts);
    } catch (cause) {
      const message = msg`The line is not valid JSON: ${messageOf(cause)}${this.remedyFor(text.trim())}`;
      return sink.bad(new SpillwayError('SPILLWAY_BAD_RECORD', message, { cause }), text, line);
    }
    if (keepsText && isFinite) keepText(value, lineEnd ? onOneLine(text.trim()) : text.trim(), bigInts);
    sink.record(value, line);
  }

  schemaOf(batch: Batch, column: number): Schema {
    return jsonSchema(batch, column, this.settings, false);
  }

  private remedyFor(text: string): Message {
    const { nonFinite, lineEnd } = this.settings;
    if (!nonFinite && holdsNonFinite(text)) return NON_FINITE_REMEDY;
    if (PART_OF_DOCUMENT.test(text)) {
      return msg`. If the input is one JSON document and not a value a line, ${useReader('json', 'readJson or parseJson')}`;
    }
    const isCutShort = !lineEnd && /^[{[]/.test(text) && !/[}\]]$/.test(text);
    return isCutShort ? msg`. If a CR stands inside the record, set ${optionValue('lineEnd', "'lf'")}` : '';
  }
}
