import { finished, PassThrough, type Readable, type Writable } from 'node:stream';

export type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** By shape, so that the streams of the package readable-stream count too. */
function isStream(items: Items): items is Readable {
  const { pipe, destroy } = items as Partial<Readable>;
  return typeof pipe === 'function' && typeof destroy === 'function';
}

/** A join's right side, or a merge's source. It is read later, and nothing must be missed if someone else makes it flow first. */
export class Side {
  private copy: PassThrough | undefined;

  constructor(
    readonly given: Items,
    private readonly reader: Readable | Writable,
  ) {
    if (!isStream(given)) return;
    given.on('error', (error) => reader.destroy(error));
    // 'resume' comes just before the first record flows.
    if (given.readableFlowing || given.listenerCount('data') > 0) this.share();
    else given.once('resume', this.share);
  }

  get items(): Items {
    return this.copy ?? this.given;
  }

  /** The reader's job has started, and runs the side's stages itself. */
  absorb(): void {
    if (isStream(this.given)) this.given.off('resume', this.share);
  }

  destroy(): void {
    this.absorb();
    this.copy?.destroy();
    if (isStream(this.given)) this.given.destroy();
  }

  private readonly share = (): void => {
    const stream = this.given as Readable;
    // With a 'readable' listener nothing flows: it is being read already.
    if (stream.listenerCount('readable') > 0) return;
    this.copy = stream.pipe(new PassThrough({ objectMode: true }));
    finished(stream, { writable: false }, (error) => error && this.reader.destroy(error));
  };
}
