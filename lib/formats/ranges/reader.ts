// Reads the ranges of a chain, on any thread. No thread waits for another: what it needs to know of an earlier range,
// and nobody has found out yet, it finds out itself.
import { allocate } from '../../base/bytes.js';
import { LARGEST_PIECE, LOOK_BEHIND } from '../../base/thresholds.js';
import { giveBack, loadBlock, textIn, type PieceText, readBytes } from '../piece-text.js';
import type { FileRange, ReadFormat } from '../types.js';
import { type Extent, RangeChain } from './chain.js';

/** What a format must say for its files to be read in ranges. Places count from the start of `bytes`. */
export interface Surveyor<Survey extends Extent = Extent> {
  /** Where the last record to end before `limit` probably ends. `bytes` may start anywhere in a record. */
  guessEnd(bytes: Buffer, limit: number): number | undefined;
  /**
   * Finds the whole records from `start` on, where one starts. Gives nothing if they hold something that the cutter
   * must see. The answer may depend on nothing but the bytes.
   */
  survey(bytes: Buffer, start: number): Survey | undefined;
}

/** The bytes of a file from `offset` to a range's limit. They must be given back. */
interface Loaded {
  offset: number;
  bytes: Buffer;
}

export class RangeReader<Survey extends Extent> {
  /** Every range that a record crosses reads it again from its start. So a longer one is left to the cutter. */
  private readonly longestRest: number;

  constructor(
    private readonly chain: RangeChain,
    private readonly fd: number,
    private readonly surveyor: Surveyor<Survey>,
    format: ReadFormat,
  ) {
    this.longestRest = Math.min(LARGEST_PIECE, format.maxRecordSize);
  }

  /** Surveys the first range up to `last` that cannot be settled otherwise. Returns false if there was none. */
  settleNext(last: number): boolean {
    const { chain } = this;
    const slot = chain.advance(last);
    if (slot > last) return false;
    const loaded = this.load(slot, chain.extentOf(slot - 1).end);
    chain.settle(slot, inFile(this.survey(loaded, loaded.offset), loaded));
    giveBack(loaded.bytes);
    return true;
  }

  /** A range's records, and their survey if this thread made it. Nothing if the range is void. */
  read(slot: number): { text: PieceText; survey?: Survey } | undefined {
    const { chain } = this;
    const guess = chain.advance(slot) < slot ? this.guess(slot) : undefined;
    while (this.settleNext(slot - 1));
    chain.advance(slot);
    let { loaded, survey } = guess ?? {};
    if (!chain.isVoid(slot)) {
      const start = chain.extentOf(slot - 1).end;
      if (start !== guess?.start) survey = undefined;
      if (loaded && loaded.offset > start) giveBack(loaded.bytes);
      if (!loaded || loaded.offset > start) loaded = this.load(slot, start);
      if (!chain.isSettled(slot)) chain.settle(slot, inFile((survey = this.survey(loaded, start)), loaded));
      const { bytes, offset } = loaded;
      if (!chain.isVoid(slot))
        return { text: textIn(bytes, start - offset, chain.extentOf(slot).end - offset), survey };
    }
    if (loaded) giveBack(loaded.bytes);
    return undefined;
  }

  /** Surveys a range while those before it are still being surveyed. */
  private guess(slot: number): { loaded: Loaded; start?: number; survey?: Survey } {
    const { chain } = this;
    const before = chain.limitOf(slot - 1);
    const loaded = this.load(slot, Math.max(chain.limitOf(0), before - LOOK_BEHIND));
    const guessed = this.surveyor.guessEnd(loaded.bytes, before - loaded.offset);
    if (guessed === undefined) return { loaded };
    const start = loaded.offset + guessed;
    const survey = this.survey(loaded, start);
    if (survey) chain.propose(slot, start, inFile(survey, loaded)!);
    return { loaded, start, survey };
  }

  private load(slot: number, offset: number): Loaded {
    return { offset, bytes: readBytes(this.fd, offset, this.chain.limitOf(slot) - offset) };
  }

  private survey({ bytes, offset }: Loaded, start: number): Survey | undefined {
    const survey = this.surveyor.survey(bytes, start - offset);
    return survey && bytes.length - survey.end <= this.longestRest ? survey : undefined;
  }
}

function inFile(extent: Extent | undefined, { offset }: Loaded): Extent | undefined {
  return extent && { end: offset + extent.end, lineCount: extent.lineCount };
}

/** The text of a range that a `RangeCutter` made. It is empty if the range is void. */
export function loadChained<Survey extends Extent>(
  { fd, chain }: FileRange,
  surveyor: Surveyor<Survey>,
  format: ReadFormat,
): { text: PieceText; survey?: Survey } {
  const reader = new RangeReader(new RangeChain(chain!.memory), fd, surveyor, format);
  return reader.read(chain!.slot) ?? { text: loadBlock({ kind: 'block', bytes: allocate(0) }) };
}
