import type { ByteWriter } from '../../base/bytes.js';
import { columnOf, columnOfField, type Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { closeListKey, openListKey, writeKey } from '../../codec/key.js';
import { invertKey } from '../../codec/number-key.js';
import type { KeySpec, Selector } from '../../plan/steps.js';
import type { FieldWatch } from '../../task/field-watch.js';
import { AS_DESCENDING_KEY, AS_KEY } from '../../wasm/codes.js';
import { functionOf, refusePromise } from './functions.js';
import { defaultKey } from './grouping.js';

export type Select = (record: unknown) => unknown;

/** For a selector that is not `null`, whose meaning depends on the stage. */
export function selecting(by: NonNullable<Selector<unknown>>, context: unknown, watch: FieldWatch): Select {
  if (typeof by !== 'object') return watch.reader(by);
  const fn = functionOf(by);
  return (record) => refusePromise(fn(record, context), 'A key or selector function');
}

/** Finds a record's key, and encodes it. */
export class KeyReader {
  /** No part of the key takes a function. */
  readonly namesFields: boolean;
  private readonly selectors: Selector<unknown>[];
  private readonly parts: Select[];
  private readonly descending: boolean[];
  private readonly list: boolean;

  constructor({ parts, list }: KeySpec<unknown>, context: unknown, watch: FieldWatch, withoutBy: Select = defaultKey) {
    this.parts = parts.map(({ by }) => (by === null ? withoutBy : selecting(by, context, watch)));
    this.descending = parts.map((part) => part.descending);
    this.list = list;
    this.selectors = parts.map(({ by }) => by);
    this.namesFields = this.selectors.every((by) => by === null || typeof by !== 'object');
  }

  of(record: unknown): unknown {
    return this.list ? this.parts.map((part) => part(record) ?? null) : (this.parts[0](record) ?? null);
  }

  /** Takes what `of` gave. Returns false if the bytes alone would not restore the key. */
  write(out: ByteWriter, key: unknown): boolean {
    if (!this.list) return this.writePart(out, 0, key);
    let exact = true;
    openListKey(out);
    for (let at = 0; at < this.parts.length; at++) exact = this.writePart(out, at, (key as unknown[])[at]) && exact;
    closeListKey(out);
    return exact;
  }

  /** The column of each part, if all have one. Without `by`, kernels take a record that is no object or array. */
  columnsIn(schema: Schema): number[] | undefined {
    const columns = this.selectors.map((by) =>
      by === null ? columnOf(schema) : typeof by === 'object' ? undefined : columnOfField(schema, by),
    );
    return columns.every((column) => column !== undefined) ? columns : undefined;
  }

  /** It gives the bytes that `write` would. */
  templateOf(columns: number[]): Template {
    const template = new Template();
    if (this.list) openListKey(template.out);
    columns.forEach((column, at) => template.cell(column, this.descending[at] ? AS_DESCENDING_KEY : AS_KEY));
    if (this.list) closeListKey(template.out);
    return template;
  }

  private writePart(out: ByteWriter, at: number, value: unknown): boolean {
    const start = out.length;
    const exact = writeKey(out, value);
    if (this.descending[at]) invertKey(out, start);
    return exact;
  }
}
