// A template says how kernels write a row: as fixed bytes and cells in turn. Keys, stored values and every writer's text
// are all templates. A function here that adds to one returns false if it cannot describe the record.
import { ByteWriter } from '../base/bytes.js';
import { isIndex } from '../codec/field.js';
import * as Key from '../codec/key-tags.js';
import { writeHeader } from '../codec/scalar-value.js';
import { type Header, sameNames, writeShape } from '../codec/shapes.js';
import { compareStrings, writeStringKey } from '../codec/text-key.js';
import * as Value from '../codec/value-tags.js';
import { AS_KEY, AS_PRESENT, AS_STORED, NO_CELL } from '../wasm/codes.js';
import { STEP, STEP_COLUMN, STEP_SETTINGS, STEP_STYLE, STEP_TEXT_LENGTH } from '../wasm/layout.js';
import type { Batch } from './batch.js';
import type { Projection } from './projection.js';
import type { Schema } from './schema.js';

export class Template {
  /** What is written here comes before the next cell. */
  readonly out = new ByteWriter();
  private readonly steps: { textEnd: number; column: number; style: number; settings: number }[] = [];

  text(text: string): this {
    this.out.reserve(text.length * 3);
    this.out.length += this.out.bytes.write(text, this.out.length);
    return this;
  }

  cell(column: number, style: number, settings = 0): this {
    this.steps.push({ textEnd: this.out.length, column, style, settings });
    return this;
  }

  /** Returns its address. */
  placeIn(batch: Batch): number {
    const { out } = this;
    const steps = [...this.steps, { textEnd: out.length, column: 0, style: NO_CELL, settings: 0 }];
    const texts = batch.place(out.bytes.subarray(0, out.length));
    const numbers = new Int32Array((steps.length * STEP) / 4);
    steps.forEach(({ textEnd, column, style, settings }, at) => {
      const textStart = at === 0 ? 0 : steps[at - 1].textEnd;
      const step = numbers.subarray((at * STEP) / 4);
      step[0] = texts + textStart;
      step[STEP_TEXT_LENGTH / 4] = textEnd - textStart;
      step[STEP_COLUMN / 4] = column;
      step[STEP_STYLE / 4] = style;
      step[STEP_SETTINGS / 4] = settings;
    });
    return batch.place(numbers);
  }
}

/** The whole record as a key. */
export function addKey(template: Template, schema: Schema): void {
  if ('column' in schema) return void template.cell(schema.column, AS_KEY);
  template.out.byte(schema.kind === 'array' ? Key.LIST : Key.OBJECT);
  if (schema.kind === 'array') {
    for (const item of schema.items) addKey(template, item);
  } else {
    for (const name of schema.names.toSorted(compareStrings)) {
      writeStringKey(template.out, name);
      addKey(template, schema.items[schema.names.indexOf(name)]);
    }
  }
  template.out.byte(Key.END);
}

/** The record as the shuffle stores it. */
export function addStored(template: Template, schema: Schema, headers: readonly Header[]): boolean {
  const { out } = template;
  if ('column' in schema) {
    template.cell(schema.column, AS_STORED);
    return true;
  }
  if (schema.kind === 'array') {
    writeHeader(out, Value.ARRAY, schema.items.length);
  } else {
    if (schema.names.some(isIndex)) return false;
    openObject(template, schema.names, headers);
  }
  return schema.items.every((item) => addStored(template, item, headers));
}

/**
 * A part of the record as the shuffle stores it. A record that lacks some of it is written by the template at
 * `wholeTemplate`, so that an error can say which fields it does have.
 */
export function addProjected(
  template: Template,
  projection: Projection,
  headers: readonly Header[],
  wholeTemplate: number,
): boolean {
  if (projection.kind === 'cell') {
    template.cell(projection.column, AS_PRESENT, wholeTemplate);
    return true;
  }
  if (projection.kind === 'array' || projection.isPartial || projection.names.some(isIndex)) return false;
  const { names, items, holder } = projection;
  // No missing field would tell of a null.
  if (holder !== undefined && items.length === 0)
    return addProjected(template, { kind: 'cell', column: holder }, headers, wholeTemplate);
  openObject(template, names, headers);
  return items.every((item) => addProjected(template, item, headers, wholeTemplate));
}

function openObject({ out }: Template, names: readonly string[], headers: readonly Header[]): void {
  const header = headers.findIndex((known) => sameNames(known.names, names));
  out.byte(header < 0 ? Value.OBJECT : Value.ROW);
  if (header < 0) writeShape(out, [...names]);
  else out.byte(header);
}
