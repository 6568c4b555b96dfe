import { finished, PassThrough, type Readable, type Writable } from 'node:stream';

export type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** By shape, so that the streams of the package readable-stream count too. */
function isStream(items: Items): items is Readable {
  const { pipe, destroy } = items as Partial<Readable>;
  return typeof pipe === 'function' && typeof destroy === 'function';
}

/** A join's right side. The join starts to read it later, and must miss nothing if someone else makes it flow first. */
export class RightSide {
  private copy: PassThrough | undefined;

  constructor(
    readonly given: Items,
    private readonly join: Readable | Writable,
  ) {
    if (!isStream(given)) return;
    given.on('error', (error) => join.destroy(error));
    // 'resume' comes just before the first record flows.
    if (given.readableFlowing || given.listenerCount('data') > 0) this.share();
    else given.once('resume', this.share);
  }

  get items(): Items {
    return this.copy ?? this.given;
  }

  /** The join's job has started, and runs the side's stages itself. */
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
    // With a 'readable' listener nothing flows: the join is reading already.
    if (stream.listenerCount('readable') > 0) return;
    this.copy = stream.pipe(new PassThrough({ objectMode: true }));
    finished(stream, { writable: false }, (error) => error && this.join.destroy(error));
  };
}
