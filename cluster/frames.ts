// A frame is a tag byte, the length of its payload as a little-endian 32-bit number, and the payload.
// Reads and writes block: a task has nothing else to do meanwhile, and nothing is left in a buffer when it exits.
import fs from 'node:fs';
import { allocate, SpillwayError } from '../lib/api/engine.js';
import { Tag } from './protocol.js';

const HEADER = 5;
const INPUT = 0;
const RETRY_MS = 1;

export interface Frame {
  tag: number;
  /** Alone in its ArrayBuffer. */
  payload: Buffer;
}

export function clusterFailed(message: string, cause?: unknown): SpillwayError {
  return new SpillwayError('SPILLWAY_CLUSTER_FAILED', message, cause === undefined ? undefined : { cause });
}

export function frameHeader(tag: number, length: number): Buffer {
  const header = Buffer.alloc(HEADER, tag);
  header.writeUInt32LE(length, 1);
  return header;
}

export function* framesIn(bytes: Buffer): Generator<Frame> {
  for (let at = 0; at + HEADER <= bytes.length;) {
    const end = at + HEADER + bytes.readUInt32LE(at + 1);
    if (end > bytes.length) return;
    yield { tag: bytes[at], payload: Buffer.from(bytes.subarray(at + HEADER, end)) };
    at = end;
  }
}

export function parseJson<Value>({ payload }: Pick<Frame, 'payload'>): Value {
  return JSON.parse(payload.toString()) as Value;
}

/** A task's end of its two pipes. */
export class Channel {
  private readonly header = allocate(HEADER);
  private ended = false;

  constructor(private readonly output: number) {}

  /** Nothing once the end frame has come. Input that stops without one is an error, never a short answer. */
  read(): Frame | undefined {
    if (this.ended) return undefined;
    const header = fill(this.header);
    const frame = { tag: header[0], payload: fill(allocate(header.readUInt32LE(1))) };
    this.ended = frame.tag === Tag.end;
    return this.ended ? undefined : frame;
  }

  *payloads(): Generator<Buffer> {
    for (let frame; (frame = this.read());) yield frame.payload;
  }

  write(tag: number, ...parts: Uint8Array[]): void {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    for (const bytes of [frameHeader(tag, length), ...parts]) {
      for (let done = 0; done < bytes.length;) done += patiently(() => fs.writeSync(this.output, bytes, done));
    }
  }

  writeJson(tag: number, value: unknown): void {
    this.write(tag, Buffer.from(JSON.stringify(value ?? null)));
  }
}

function fill(bytes: Buffer): Buffer {
  for (let done = 0; done < bytes.length;) {
    const count = patiently(() => fs.readSync(INPUT, bytes, done, bytes.length - done, null));
    if (count === 0) throw clusterFailed("The task's input was cut short");
    done += count;
  }
  return bytes;
}

/** A job that so much as mentions `process.stdin` makes the pipe non-blocking. */
function patiently(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}
