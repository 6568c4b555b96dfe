import { types } from 'node:util';
import { preview } from '../../base/preview.js';
import type { Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { isIndex } from '../../codec/field.js';
import { sourceText, unchangedText } from '../../codec/source-text.js';
import { AS_JSON } from '../../wasm/codes.js';
import { fieldsInOrder } from '../column-order.js';
import type { Formatter, RowText, WriteWarning } from '../types.js';
import { stringifyFields, stringifyJson, stringifyKeepingText } from './stringify.js';

type Fields = Record<string, unknown>;

/** Writes each record as JSON between `before` and `after`. */
export class JsonFormatter implements Formatter {
  private isSpelledAlike = true;

  constructor(
    private readonly before: string,
    private readonly after: string,
    private readonly columnOrder: readonly string[] | undefined,
    private warn: WriteWarning | undefined,
  ) {}

  format(record: unknown): string {
    const source = typeof record === 'object' && record !== null ? sourceText(record) : undefined;
    const isKept = source !== undefined && this.isUnchanged(record as object, source);
    return this.before + (isKept ? source : this.compose(record)) + this.after;
  }

  bind(schema: Schema): RowText | undefined {
    const template = new Template().text(this.before);
    if (this.columnOrder || !addJson(template, schema)) return undefined;
    return { template: template.text(this.after), least: 1 };
  }

  /** Most files are spelled as we would spell them, and writing a record costs less than parsing its text again. */
  private isUnchanged(record: object, source: string): boolean {
    this.isSpelledAlike &&= stringifyJson(record) === source;
    return this.isSpelledAlike || unchangedText(record) !== undefined;
  }

  private compose(record: unknown): string {
    const { columnOrder } = this;
    let text: string;
    if (holdsSourceText(record)) text = stringifyKeepingText(record as object);
    else if (columnOrder && isPlain(record)) text = stringifyFields(record, fieldsInOrder(record, columnOrder));
    else text = stringifyJson(record);
    if (this.warn && text.includes('null')) this.warnOfNull(record, this.warn);
    return text;
  }

  private warnOfNull(record: unknown, warn: WriteWarning): void {
    const lost = findLost(record, undefined);
    if (!lost) return;
    const what = typeof lost.value === 'number' ? lost.value : 'an invalid Date';
    const place = lost.field === undefined ? 'A value is' : `Field ${preview(lost.field)} holds`;
    warn('SPILLWAY_WRITTEN_AS_NULL', `${place} ${what}, which JSON cannot express, so it is written as null`);
    this.warn = undefined;
  }
}

function addJson(template: Template, schema: Schema): boolean {
  if ('column' in schema) {
    template.cell(schema.column, AS_JSON);
    return true;
  }
  const names = schema.kind === 'object' ? schema.names : undefined;
  template.text(names ? '{' : '[');
  for (const [at, item] of schema.items.entries()) {
    template.text((at > 0 ? ',' : '') + (names ? `${JSON.stringify(names[at])}:` : ''));
    if (!addJson(template, item)) return false;
  }
  template.text(names ? '}' : ']');
  return !names?.some(isIndex);
}

function isPlain(value: unknown): value is Fields {
  return (value as object | null | undefined)?.constructor === Object && typeof (value as Fields).toJSON !== 'function';
}

/** Joins and groups put records inside their own, and are seldom more than this many in a row. */
const MOST_WRAPPINGS = 8;

function holdsSourceText(record: unknown, depth = 0): boolean {
  if (typeof record !== 'object' || record === null || depth > MOST_WRAPPINGS) return false;
  if (depth > 0 && sourceText(record) !== undefined) return true;
  if (!('key' in record) || !isPlain(record)) return false;
  const { left, right, values } = record as Fields;
  return (Array.isArray(values) ? values : [left, right]).some((part) => holdsSourceText(part, depth + 1));
}

/** The first number or Date that became null. The value has been written, so it has no cycle that this would meet. */
function findLost(value: unknown, field: string | undefined): { value: unknown; field?: string } | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : { value, field };
  if (typeof value !== 'object' || value === null) return undefined;
  if (typeof (value as Fields).toJSON === 'function') {
    return types.isDate(value) && Number.isNaN(value.getTime()) ? { value, field } : undefined;
  }
  if (unchangedText(value) !== undefined) return undefined;
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  for (const name of Object.keys(value)) {
    const item = (value as Fields)[name];
    if (typeof item === 'string' || item === null) continue;
    const lost = findLost(item, isList ? field : name);
    if (lost) return lost;
  }
  return undefined;
}
