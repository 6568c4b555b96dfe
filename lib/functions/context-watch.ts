// Notices that contexts have changed since they were copied. A small one is gone through at every look. A large one has
// its outer parts and their sizes compared at every look, and the rest as often as a sixteenth of the time allows.
import { types } from 'node:util';
import { now } from '../base/clock.js';
import { forEachPart, isBytes, objectsIn } from './context-data.js';

/** How many names and values a glance may compare. */
const GLANCE_PARTS = 2048;
const BYTES_PER_PART = 64;
const REST_PER_LOOK = 16;

function sizeOf(object: object): number {
  if (Array.isArray(object)) return object.length;
  return types.isMap(object) || types.isSet(object) ? object.size : 0;
}

/** Shared memory is the same on every thread, so its content does not count. */
function ownBytesOf(object: object): Uint8Array | undefined {
  if (!isBytes(object)) return undefined;
  const { buffer = object as ArrayBuffer, byteOffset = 0, byteLength } = object as Partial<ArrayBufferView>;
  return types.isSharedArrayBuffer(buffer) || !byteLength ? undefined : new Uint8Array(buffer, byteOffset, byteLength);
}

function forEachPartOrSum(object: object, take: (part: unknown) => void): void {
  const bytes = Object.getPrototypeOf(object) === Object.prototype ? undefined : ownBytesOf(object);
  if (bytes) take(process.getBuiltinModule('node:zlib').crc32(bytes));
  else forEachPart(object, take);
}

export class ContextWatch {
  /** The last look was only a glance, so a change may have been missed. */
  isUnsure = false;
  private readonly objects: object[];
  /** The parts of all objects, and where each object's start. */
  private readonly parts: unknown[] = [];
  private readonly starts = [0];
  /** For a glance: the objects to go through, and the sizes of the large ones among them. */
  private readonly outer: number[] = [];
  private readonly sizes = new Map<object, number>();
  private nextLook = 0;

  constructor(contexts: unknown[]) {
    const start = now();
    this.objects = [...objectsIn(contexts)];
    let room = GLANCE_PARTS;
    const keep = (part: unknown) => this.parts.push(part);
    this.objects.forEach((object, at) => {
      forEachPartOrSum(object, keep);
      this.starts.push(this.parts.length);
      if (room <= 0) return;
      const cost = 1 + this.parts.length - this.starts[at] + (ownBytesOf(object)?.length ?? 0) / BYTES_PER_PART;
      if (cost <= room) this.outer.push(at);
      else this.sizes.set(object, sizeOf(object));
      room -= cost <= room ? cost : 1;
    });
    this.restFrom(start);
  }

  /** Compares everything, however long that takes. */
  hasChanged(): boolean {
    const start = now();
    const changed = this.objects.some((_, at) => this.differs(at));
    this.restFrom(start);
    this.isUnsure &&= changed;
    return changed;
  }

  /** As `hasChanged`, if there is time. After true, `isUnsure` says whether the change may be an old one. */
  look(): boolean {
    const { outer, sizes } = this;
    if (outer.some((at) => this.differs(at)) || [...sizes].some(([object, size]) => sizeOf(object) !== size)) {
      this.isUnsure = false;
      return true;
    }
    if (outer.length === this.objects.length) return false;
    if (now() >= this.nextLook) return this.hasChanged();
    this.isUnsure = true;
    return false;
  }

  private differs(at: number): boolean {
    let next = this.starts[at];
    let same = true;
    forEachPartOrSum(this.objects[at], (part) => (same &&= Object.is(part, this.parts[next++])));
    return !same || next !== this.starts[at + 1];
  }

  private restFrom(start: number): void {
    this.nextLook = now() + (now() - start) * REST_PER_LOOK;
  }
}
