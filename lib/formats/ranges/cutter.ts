// Lets a format's cutter pass over the ordinary stretches of a file unread. They go out as a chain of ranges, and the
// cutter goes on where the chain stops.
import { giveWay } from '../../base/clock.js';
import { LARGEST_PIECE, LEAST_CHAIN_BYTES } from '../../base/thresholds.js';
import type { Text } from '../../io/input/decode.js';
import { FileSource } from '../../io/input/open-file.js';
import type { OpenText, Piece } from '../types.js';
import { type Extent, RangeChain } from './chain.js';
import { RangeReader, type Surveyor } from './reader.js';

/** A chain that stops before it is this long has cost more than it saved. */
const PAYING_BYTES = 4 * LARGEST_PIECE;

export class RangeCutter {
  /** Read this in place of the input's text. It follows `seek` on the source from its first chunk on. */
  readonly text: Required<Text>;
  /** The cutter itself must get past what stopped the last chain. */
  private notBefore = 0;
  /** Doubles while chains stop early, so that a file that is unusual everywhere is seldom tried. */
  private pause = 0;

  private constructor(
    private readonly input: OpenText,
    private readonly source: FileSource,
    storedFrom: number,
  ) {
    this.text = { chunks: source.chunksFrom(storedFrom), storedFrom };
  }

  /** Nothing unless the input is a large file that holds its text as it is. */
  static open(input: OpenText): RangeCutter | undefined {
    const { source, text, allowsRanges } = input;
    if (!allowsRanges || !(source instanceof FileSource) || text.storedFrom === undefined) return undefined;
    return source.size > LEAST_CHAIN_BYTES ? new RangeCutter(input, source, text.storedFrom) : undefined;
  }

  isWorthStarting(start: number): boolean {
    return start > this.notBefore && this.source.size - start >= LEAST_CHAIN_BYTES;
  }

  /**
   * Gives ranges from `start`, where a record starts, and returns what they have covered. The next chunk of `text`
   * starts at the end of that. `dialect` goes to each range's parser, and `firstLine` is the line at `start`.
   */
  async *cut(start: number, surveyor: Surveyor, dialect: unknown, firstLine?: number): AsyncGenerator<Piece, Extent> {
    const { source } = this;
    const { context, format } = this.input;
    const file = { kind: 'range', fd: source.fd, textStart: this.text.storedFrom, textEnd: source.size } as const;
    const chain = RangeChain.startingAt(start);
    let last = 0;
    for (let at = start; at < source.size && chain.has(last + 1) && !chain.isVoid(chain.advance(last) - 1);) {
      const slot = ++last;
      const end = Math.min(source.size, at + context.pieceBytes());
      chain.setLimit(slot, end);
      yield {
        body: { ...file, start: at, end, dialect, chain: { memory: chain.memory, slot } },
        firstLine: slot === 1 ? firstLine : undefined,
        inputBytes: 0,
        release: source.retain(),
        wasVoid: () => chain.isVoid(slot),
      };
      at = end;
    }

    // Only the few ranges whose tasks have not got that far are read here.
    const reader = new RangeReader(chain, source.fd, surveyor, format);
    while (reader.settleNext(last)) {
      await giveWay();
      context.signal.throwIfAborted();
    }
    const covered = { end: start, lineCount: 0 };
    let slot = 1;
    for (; slot <= last && !chain.isVoid(slot); slot++) {
      const { end, lineCount } = chain.extentOf(slot);
      covered.end = end;
      covered.lineCount += lineCount;
    }
    this.pause = covered.end - start < PAYING_BYTES ? 2 * this.pause + LEAST_CHAIN_BYTES : 0;
    this.notBefore = chain.limitOf(Math.min(slot, last)) + this.pause;
    source.seek(covered.end);
    return covered;
  }
}
