import type { MessagePort } from 'node:worker_threads';

/** A Buffer that owns its whole ArrayBuffer, so that it can be transferred or freed. Its content is arbitrary. */
export function allocate(length: number): Buffer {
  return Buffer.allocUnsafeSlow(length);
}

const LEAST_FREED = 16 * 1024;

let closedPort: MessagePort | undefined;

/**
 * Returns a buffer's memory now. The collector would take tens of megabytes to notice, which breaks small budgets.
 * The caller must own the whole ArrayBuffer, unless that is Node's pool; every view of it becomes empty.
 */
export function free(bytes: ArrayBufferView): void {
  if (bytes.buffer.byteLength >= LEAST_FREED) freeAll([bytes]);
}

/** As `free`, also for small buffers that add up. */
export function freeAll(all: ArrayBufferView[]): void {
  if (all.reduce((sum, { buffer }) => sum + buffer.byteLength, 0) < LEAST_FREED) return;
  if (!closedPort) {
    closedPort = new (process.getBuiltinModule('node:worker_threads').MessageChannel)().port1;
    closedPort.close();
  }
  closedPort.postMessage(null, transferListOf(all.filter(({ buffer }) => buffer.byteLength > 0)));
}

/** Node's pool, whose size depends on the version and the program, is left out. Node 20 does that itself; later ones throw. */
export function transferListOf(owned: ArrayBufferView[]): ArrayBuffer[] {
  const threads = process.getBuiltinModule('node:worker_threads');
  const { isMarkedAsUntransferable } = threads as { isMarkedAsUntransferable?: (buffer: object) => boolean };
  return owned.map(({ buffer }) => buffer as ArrayBuffer).filter((buffer) => !isMarkedAsUntransferable?.(buffer));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A Buffer arrives from another thread as a Uint8Array. This shares its memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Bytes with a DataView of the same extent: hot loops read four bytes at a time. */
export interface ByteSource {
  readonly bytes: Buffer;
  readonly view: DataView;
}

/** Below this length a loop beats the fixed cost of a native copy. */
const NATIVE_COPY_LENGTH = 256;

/** Moves eight bytes as one double, and lets the last move overlap the one before. */
function copyShort(from: DataView, start: number, into: DataView, to: number, length: number): void {
  if (length < 4) {
    for (let at = 0; at < length; at++) into.setUint8(to + at, from.getUint8(start + at));
    return;
  }
  if (length < 8) {
    into.setInt32(to, from.getInt32(start, true), true);
    into.setInt32(to + length - 4, from.getInt32(start + length - 4, true), true);
    return;
  }
  const last = length - 8;
  for (let at = 0; ; at += 8) {
    if (at > last) at = last;
    const eight = from.getFloat64(start + at, true);
    if (eight === eight) {
      into.setFloat64(to + at, eight, true);
    } else {
      // A NaN need not keep its bits.
      into.setInt32(to + at, from.getInt32(start + at, true), true);
      into.setInt32(to + at + 4, from.getInt32(start + at + 4, true), true);
    }
    if (at === last) return;
  }
}

/** There must be room. The two ranges may not overlap. */
export function copyBytes(source: ByteSource, start: number, end: number, into: ByteSource, to: number): void {
  const length = end - start;
  if (length < NATIVE_COPY_LENGTH) copyShort(source.view, start, into.view, to, length);
  else into.bytes.set(new Uint8Array(source.bytes.buffer, source.bytes.byteOffset + start, length), to);
}

/** Gives a writer a buffer of at least `capacity` bytes that starts with the first `kept` of its old one. */
export type Resize = (old: Buffer, kept: number, capacity: number) => Buffer;

export const reallocate: Resize = (old, kept, capacity) => {
  const bytes = allocate(capacity);
  old.copy(bytes, 0, 0, kept);
  free(old);
  return bytes;
};

/**
 * A growing buffer. `bytes` and `view` are replaced when it grows, so read them after `reserve`. It has no subclass,
 * because a second shape would slow every function that writes.
 */
export class ByteWriter implements ByteSource {
  bytes: Buffer;
  view: DataView;
  length = 0;
  private capacity: number;

  constructor(
    capacity = 256,
    private readonly resize = reallocate,
  ) {
    this.capacity = capacity;
    this.bytes = allocate(capacity);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count > this.capacity) this.grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  append(source: ByteSource, start: number, end: number): void {
    this.reserve(end - start);
    this.overwrite(this.length, source, start, end);
    this.length += end - start;
  }

  /** There must be room. The two ranges may not overlap. */
  overwrite(to: number, source: ByteSource, start: number, end: number): void {
    copyBytes(source, start, end, this, to);
  }

  /** Hands over what was written, in a buffer that the caller now owns, and starts anew. */
  take(nextCapacity = this.capacity): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    this.use(allocate(nextCapacity));
    return written;
  }

  /** Empties the writer and returns its memory. */
  release(): void {
    this.length = 0;
    this.use(this.resize(this.bytes, 0, 256));
  }

  private grow(count: number): void {
    this.use(this.resize(this.bytes, this.length, Math.max(this.length + count, this.capacity * 2)));
  }

  private use(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.capacity = bytes.length;
  }
}

/** A position in bytes that someone else owns. */
export class ByteReader implements ByteSource {
  bytes: Buffer;
  view: DataView;
  position = 0;

  constructor(bytes: Uint8Array = Buffer.alloc(0)) {
    this.bytes = asBuffer(bytes);
    this.view = viewOf(bytes);
  }

  moveTo(source: ByteSource, position: number): this {
    this.bytes = source.bytes;
    this.view = source.view;
    this.position = position;
    return this;
  }
}
