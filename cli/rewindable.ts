/** Lets the start of a stream be read again. It keeps promises, because a decompressor leaves a read in flight. */
export class Rewindable {
  private readonly taken: Promise<IteratorResult<Buffer>>[] = [];
  private readonly chunks: AsyncIterator<Buffer>;
  private rewound = false;

  constructor(bytes: AsyncIterable<Buffer>) {
    this.chunks = bytes[Symbol.asyncIterator]();
  }

  async *start(): AsyncGenerator<Buffer> {
    for (let at = 0; !this.rewound; at++) {
      const next = await (this.taken[at] ??= this.chunks.next());
      if (next.done) return;
      yield next.value;
    }
  }

  async *whole(): AsyncGenerator<Buffer> {
    this.rewound = true;
    for (;;) {
      const next = await (this.taken.shift() ?? this.chunks.next());
      if (next.done) return;
      yield next.value;
    }
  }
}
