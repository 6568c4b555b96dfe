import type { ByteWriter } from '../../base/bytes.js';
import { columnOf, columnOfField, type Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { closeListKey, openListKey, writeKey } from '../../codec/key.js';
import { FALSE, TRUE } from '../../codec/key-tags.js';
import { naturalKey } from '../../codec/natural.js';
import { invertKey } from '../../codec/number-key.js';
import type { KeyPart, KeySpec, Selector } from '../../plan/steps.js';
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
  /** No part of the key takes a function, or has an order of its own. */
  readonly namesFields: boolean;
  private readonly selectors: Selector<unknown>[];
  private readonly parts: Select[];
  private readonly orders: KeyPart<unknown>[];
  private readonly list: boolean;

  constructor({ parts, list }: KeySpec<unknown>, context: unknown, watch: FieldWatch, withoutBy: Select = defaultKey) {
    this.parts = parts.map(({ by }) => (by === null ? withoutBy : selecting(by, context, watch)));
    this.orders = parts.map(({ descending, natural, nulls }) => ({ by: null, descending, natural, nulls }));
    this.list = list;
    this.selectors = parts.map(({ by }) => by);
    this.namesFields = parts.every(
      ({ by, natural, nulls }) => (by === null || typeof by !== 'object') && !natural && !nulls,
    );
  }

  get listLength(): number | undefined {
    return this.list ? this.parts.length : undefined;
  }

  of(record: unknown): unknown {
    const { parts } = this;
    if (!this.list) return parts[0](record) ?? null;
    const key = new Array<unknown>(parts.length);
    for (let at = 0; at < parts.length; at++) key[at] = parts[at](record) ?? null;
    return key;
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
  templateOf(columns: number[], template = new Template()): Template {
    if (this.list) openListKey(template.out);
    columns.forEach((column, at) => template.cell(column, this.orders[at].descending ? AS_DESCENDING_KEY : AS_KEY));
    if (this.list) closeListKey(template.out);
    return template;
  }

  private writePart(out: ByteWriter, at: number, value: unknown): boolean {
    const { descending, natural, nulls } = this.orders[at];
    if (nulls !== undefined) out.byte((value === null) === (nulls === 'last') ? TRUE : FALSE);
    const start = out.length;
    const exact = writeKey(out, natural ? naturalKey(value) : value);
    if (descending) invertKey(out, start);
    return exact;
  }
}
