import { messageOf, SpillwayError } from '../../base/errors.js';
import { msg, useReader } from '../../base/message.js';
import type { Batch } from '../../batch/batch.js';
import type { Schema } from '../../batch/schema.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { keepText } from '../../codec/source-text.js';
import { isTooDeep, tooDeep } from '../json/depth.js';
import { jsonSchema } from '../json/schema.js';
import type { LineSyntax } from '../lines/line-parser.js';
import type { JsonSettings } from '../read-options.js';
import type { ParseSink } from '../types.js';

const BYTE_ORDER_MARK = 0xfeff;
/** An opening or closing line, a member, or an item with its comma. */
const PART_OF_DOCUMENT = /^(?:[[\]{}\s,]+$|"[^"]*"\s*:|\[\s*\{|\{.*(?:\[|\}\s*[,\]])$)/;

/** Each line that is not blank is a JSON value. */
export class JsonlSyntax implements LineSyntax {
  readonly otherRemedy = msg`, or ${useReader('json', 'readJson')} if the input is one JSON document`;

  constructor(private readonly settings: JsonSettings) {}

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

  schemaOf(batch: Batch, column: number): Schema {
    return jsonSchema(batch, column, this.settings, false);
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
