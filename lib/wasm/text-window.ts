import { Arena, ArenaPool } from './arena.js';

/** Zeros after the text, for kernels that take this many bytes at a time. */
const PADDING = 64;

const arenas = new ArenaPool(() => new Arena());

/** Shows a kernel a text of any size, one part at a time. The arena starts with a workspace, and the part follows. */
export class TextWindow {
  /** Add this to an address in the window to get the place in the text. */
  offset = 0;
  /** The part of the text that is in the window. */
  private start = 0;
  private end = 0;

  private constructor(
    readonly arena: Arena,
    private readonly text: Buffer,
    private readonly size: number,
    private readonly address: number,
  ) {
    arena.growTo(address + size + PADDING);
    arena.bytes.fill(0, address - PADDING, address);
  }

  /** Nothing where there are no kernels. */
  static open(text: Buffer, size: number, workspaceBytes: number): TextWindow | undefined {
    const arena = arenas.take();
    return arena && new TextWindow(arena, text, size, workspaceBytes + PADDING);
  }

  /** Calls a kernel, which takes and returns addresses, from a place in the text. Returns the place that it got to. */
  scan(from: number, kernel: (at: number, end: number) => number): number {
    if (from >= this.text.length) return from;
    if (from < this.start || from >= this.end) this.moveTo(from);
    return kernel(from - this.offset, this.end - this.offset) + this.offset;
  }

  close(): void {
    arenas.giveBack(this.arena);
  }

  private moveTo(start: number): void {
    const { text, address } = this;
    const { bytes } = this.arena;
    const length = text.copy(bytes, address, start, Math.min(text.length, start + this.size));
    bytes.fill(0, address + length, address + length + PADDING);
    this.start = start;
    this.end = start + length;
    this.offset = start - address;
  }
}
