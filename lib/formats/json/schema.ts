import type { Batch } from '../../batch/batch.js';
import { packed, type Schema } from '../../batch/schema.js';
import { IS_MULTILINE, IS_UNCHECKED, KEEPS_TEXT, ROUNDS_INTEGERS } from '../../wasm/codes.js';
import type { JsonSettings } from '../read-options.js';

/** For a column of text that is to be JSON objects. The kernel checks each as it takes out the fields that are wanted. */
export function jsonSchema(batch: Batch, column: number, settings: JsonSettings, isMultiline: boolean): Schema {
  const rules = [
    IS_UNCHECKED,
    isMultiline ? IS_MULTILINE : 0,
    settings.keepsText ? KEEPS_TEXT : 0,
    settings.bigInts ? 0 : ROUNDS_INTEGERS,
  ];
  return packed(
    batch,
    column,
    rules.reduce((all, rule) => all | rule),
  );
}
