import type { ByteWriter } from '../../base/bytes.js';
import { closeListKey, openListKey, writeKey } from '../../codec/key.js';
import { invertKey, writeNumberKey } from '../../codec/number-key.js';
import { writeTextKey } from '../../codec/text-key.js';
import type { ScannedRow } from '../../formats/scanned-row.js';
import type { Projection } from '../../formats/types.js';
import type { KeySpec, Selector } from '../../plan/steps.js';
import type { FieldWatch } from '../../task/field-watch.js';
import { NUMBER, TEXT } from '../../wasm/codes.js';
import { functionOf, refusePromise } from './functions.js';
import { defaultKey } from './grouping.js';

export type Select = (record: unknown) => unknown;

/** For a selector that is not `null`, whose meaning depends on the stage. */
export function selecting(by: NonNullable<Selector<unknown>>, context: unknown, watch: FieldWatch): Select {
  if (typeof by !== 'object') return watch.reader(by);
  const fn = functionOf(by);
  return (record) => refusePromise(fn(record, context), 'A key or selector function');
}

/** The fields that a parser could take out in place of the record, if all selectors name one. */
export function fieldsOf(selectors: Selector<unknown>[]): Projection['fields'] | undefined {
  return selectors.every((by) => by === null || typeof by !== 'object') ? selectors : undefined;
}

/** Finds a record's key, and encodes it. */
export class KeyReader {
  /** In a projection, these come first. */
  readonly fields: Projection['fields'] | undefined;
  private readonly parts: Select[];
  private readonly descending: boolean[];
  private readonly list: boolean;

  constructor({ parts, list }: KeySpec<unknown>, context: unknown, watch: FieldWatch, withoutBy: Select = defaultKey) {
    this.parts = parts.map(({ by }) => (by === null ? withoutBy : selecting(by, context, watch)));
    this.descending = parts.map((part) => part.descending);
    this.list = list;
    this.fields = fieldsOf(parts.map(({ by }) => by));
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

  /** Gives the bytes that `write` would, or returns false to ask for the general path. */
  writeRow(out: ByteWriter, row: ScannedRow): boolean {
    if (!this.list) return this.writeField(out, 0, row);
    openListKey(out);
    for (let at = 0; at < this.parts.length; at++) if (!this.writeField(out, at, row)) return false;
    closeListKey(out);
    return true;
  }

  private writePart(out: ByteWriter, at: number, value: unknown): boolean {
    const start = out.length;
    const exact = writeKey(out, value);
    if (this.descending[at]) invertKey(out, start);
    return exact;
  }

  private writeField(out: ByteWriter, at: number, row: ScannedRow): boolean {
    const start = out.length;
    const kind = row.kinds[at];
    if (kind === TEXT) {
      writeTextKey(out, row, row.starts[at], row.ends[at]);
    } else if (kind === NUMBER) {
      if (Object.is(row.numbers[at], -0)) return false;
      writeNumberKey(out, row.numbers[at]);
    } else {
      const value = row.value(at);
      const mayBeRefused = typeof value === 'object' && value !== null && !(value instanceof Date);
      if (mayBeRefused || !writeKey(out, value ?? null)) return false;
    }
    if (this.descending[at]) invertKey(out, start);
    return true;
  }
}
