// The WebAssembly kernels (see kernels/) work only on their own memory. An arena is one such memory with the kernels bound
// to it. They only make things faster: where WebAssembly is off or has no address space, callers use JavaScript.
import { hasRoomForArena } from '../base/system-limits.js';
import type { Kernels } from './kernels.js';

/** The compiled module in base64. The build puts it here. */
declare const KERNELS: string;

/** The part of the WebAssembly API that is used; Node's types lack it. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

const PAGE = 64 * 1024;
/** Kernels read and write a little past the ends that they are given. */
const SLACK = 128;

let compiled: object | undefined;
let unavailable = false;

export class Arena {
  readonly kernels: Kernels;
  /** Replaced when the arena grows, which empties every older view. */
  bytes: Buffer;
  private readonly memory = new WebAssembly.Memory({ initial: 1 });

  constructor() {
    compiled ??= new WebAssembly.Module(Buffer.from(KERNELS, 'base64'));
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory: this.memory } }).exports;
    this.bytes = this.view();
  }

  /** Keeps the content. Pages take no real memory until they are written. */
  growTo(length: number): void {
    if (length <= this.bytes.length) return;
    this.memory.grow(Math.ceil((length - this.bytes.length) / PAGE));
    this.bytes = this.view();
  }

  private view(): Buffer {
    const { buffer } = this.memory;
    return Buffer.from(buffer, 0, buffer.byteLength - SLACK);
  }
}

/** An arena cannot shrink or be freed by hand. So idle ones are used again, unless the collector has taken them first. */
export class ArenaPool<Holder extends object> {
  private readonly idle: WeakRef<Holder>[] = [];

  /** `create` makes an arena, or something that holds one. */
  constructor(private readonly create: () => Holder) {}

  take(): Holder | undefined {
    while (this.idle.length > 0) {
      const holder = this.idle.pop()!.deref();
      if (holder) return holder;
    }
    try {
      unavailable ||= !hasRoomForArena();
      return unavailable ? undefined : this.create();
    } catch {
      unavailable = true;
      return undefined;
    }
  }

  giveBack(holder: Holder): void {
    this.idle.push(new WeakRef(holder));
  }
}
