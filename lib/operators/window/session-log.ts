// What sessions keep in the sorter: under each key, its items in input order.
import type { ByteReader, ByteWriter } from '../../base/bytes.js';
import { writeKey } from '../../codec/key.js';
import { readValue, writeValue } from '../../codec/value.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import type { ClosableCursor } from '../../shuffle/open-merge.js';
import type { RunStore } from '../../shuffle/run-store.js';
import type { Session } from './session-list.js';

/** The bounds of a closed session, which later records must keep out of. */
export const CLOSED = 1;
/** The aggregators' states for the first records of an open one. */
export const STATES = 2;
/** A record's contribution. */
export const RECORD = 3;
/** As RECORD, with what it takes to report it as late before the contribution. */
export const DOUBTFUL = 4;

const NUMBERS_BYTES = 24;

/** `writeRest` adds what the kind of item has besides. */
export function addItem(
  store: RunStore,
  key: unknown,
  kind: number,
  { start, end, opened }: Session,
  writeRest?: (out: ByteWriter) => void,
): void {
  const out = store.buffer.begin();
  const isExact = writeKey(out, key);
  const keyEnd = out.length;
  out.byte(kind);
  out.reserve(NUMBERS_BYTES);
  out.view.setFloat64(out.length, start, true);
  out.view.setFloat64(out.length + 8, end, true);
  out.view.setFloat64(out.length + 16, opened, true);
  out.length += NUMBERS_BYTES;
  // Each item has its own, since the key of a session is as its first record had it.
  writeValue(out, isExact ? undefined : key);
  writeRest?.(out);
  store.buffer.add(keyEnd, 0);
}

/** It is its own current item. */
export class LogReader implements Session {
  kind = 0;
  start = 0;
  end = 0;
  opened = 0;
  /** Stands at the rest of the item. */
  readonly rest: ByteReader;
  private readonly cursor: ClosableCursor;
  private readonly groups: GroupReader;
  private original: unknown;
  private decoded: { key: unknown } | undefined;

  constructor(store: RunStore) {
    this.groups = new GroupReader((this.cursor = store.open()));
    this.rest = this.groups.values;
  }

  get key(): unknown {
    return this.original ?? (this.decoded ??= { key: this.groups.key() }).key;
  }

  get restEnd(): number {
    return this.groups.entryEnd;
  }

  nextKey(): boolean {
    this.kind = 0;
    this.decoded = undefined;
    return this.groups.nextGroup();
  }

  nextItem(): boolean {
    const { groups, rest } = this;
    if (this.kind !== 0) groups.skipEntry();
    if (!groups.hasValue()) return false;
    this.kind = rest.bytes[rest.position++];
    this.start = rest.view.getFloat64(rest.position, true);
    this.end = rest.view.getFloat64(rest.position + 8, true);
    this.opened = rest.view.getFloat64(rest.position + 16, true);
    rest.position += NUMBERS_BYTES;
    this.original = readValue(rest);
    return true;
  }

  close(): void {
    this.cursor.close();
  }
}
