import { compareBytes, sharedLength } from '../base/byte-ranges.js';
import { allocate, viewOf } from '../base/bytes.js';
import { pastKey } from '../codec/key.js';
import type { Entry } from './entry.js';
import { MergeCursor } from './merge-cursor.js';
import { type Bound, type Extent, lengthOf, type MergeRange, type Run } from './run.js';
import { RunCursor } from './run-cursor.js';

/**
 * Where the last merge may be cut. A sort may be cut inside a stretch of equal keys, by sequence, so duplicates do not
 * leave one thread with all the work. Groups stay whole, also those whose entries have a second key for their order. A
 * comparator or a limit allows no cut.
 */
export type CutRule = 'anywhere' | 'betweenKeys' | 'betweenFirstKeys' | 'nowhere';

interface Progress {
  run: Run;
  side: number;
  /** The first stretch that may hold entries which no range has covered. */
  from: number;
  marksPassed: number;
}

/** Cuts the last merge into ranges of about equal bytes, from the runs' marks alone. */
export class RangeSplitter {
  readonly totalBytes: number;
  /** What neighbouring ranges both read: about one stretch of each run. */
  readonly overlapBytes: number;
  private readonly runs: Progress[];
  private readonly marks: MergeCursor;
  private mark: Entry | undefined;
  private lower: Bound | undefined;
  private finished = false;

  constructor(
    private readonly sides: Run[][],
    private readonly rule: CutRule,
  ) {
    this.runs = sides.flatMap((runs, side) => runs.map((run) => ({ run, side, from: 0, marksPassed: 0 })));
    this.totalBytes = this.runs.reduce((sum, { run }) => sum + lengthOf(run), 0);
    this.overlapBytes = this.runs.reduce((sum, { run }) => sum + lengthOf(run) / (run.offsets.length - 1), 0);
    this.marks = new MergeCursor(this.runs.map(({ run }) => RunCursor.over(run.marks)));
    this.mark = this.marks.next();
  }

  /** There is always one range, even with no runs. The range owns its blocks in memory; `ownedBytes` were reserved. */
  next(wantedBytes: number): { range: MergeRange; bytes: number; ownedBytes: number } | undefined {
    if (this.finished) return undefined;
    const first = this.mark && this.boundAt(this.mark);
    let last = first;
    let bytes = 0;
    for (; this.mark; this.mark = this.marks.next()) {
      const mayEnd = bytes >= wantedBytes && this.rule !== 'nowhere';
      const previous = last;
      last = this.boundAt(this.mark);
      if (mayEnd && precedes(previous!, last)) break;
      const progress = this.runs[this.marks.source];
      const { offsets } = progress.run;
      const stretch = progress.marksPassed++;
      bytes += (offsets[stretch + 1] ?? offsets[stretch]) - offsets[stretch];
    }

    this.finished = !this.mark;
    const upper = this.finished ? undefined : { ...last!, key: Uint8Array.from(last!.key) };
    const sharedPrefix = first && last ? sharedBy(first.key, last.key) : 0;
    const range: MergeRange = {
      kind: 'merge',
      sides: this.sides.map(() => []),
      lower: this.lower,
      upper,
      sharedPrefix,
    };
    let ownedBytes = 0;
    for (const progress of this.runs) {
      const { from, run } = progress;
      const extent = takeExtent(progress);
      if (extent) range.sides[progress.side].push(extent);
      if (run.blocks) ownedBytes += run.offsets[progress.from] - run.offsets[from];
    }
    this.lower = upper;
    return { range, bytes, ownedBytes };
  }

  private boundAt({ bytes, keyStart, keyEnd, sequence }: Entry): Bound {
    const end = this.rule === 'betweenFirstKeys' ? pastKey(bytes, keyStart, keyEnd) : keyEnd;
    return { key: bytes.subarray(keyStart, end), sequence: this.rule === 'anywhere' ? sequence : 0 };
  }
}

function precedes(a: Bound, b: Bound): boolean {
  const order = compareBytes(viewOf(a.key), 0, a.key.length, viewOf(b.key), 0, b.key.length);
  return order < 0 || (order === 0 && a.sequence < b.sequence);
}

function sharedBy(a: Uint8Array, b: Uint8Array): number {
  return sharedLength(viewOf(a), 0, viewOf(b), 0, Math.min(a.length, b.length));
}

/** Unless the run's last key has been passed, its newest stretch may reach past the range, and the next needs it too. */
function takeExtent(progress: Progress): Extent | undefined {
  const { run, from, marksPassed } = progress;
  const { offsets, file, largestBlock } = run;
  const ended = marksPassed === offsets.length;
  const to = ended ? marksPassed - 1 : marksPassed;
  if (to === from) return undefined;
  progress.from = ended ? to : to - 1;
  if (file)
    return {
      file,
      start: offsets[from],
      end: offsets[to],
      largestBlock,
      checkFrom: ended ? Infinity : offsets[to - 1],
    };

  const blocks = run.blocks!.slice(from, progress.from);
  if (ended) return { blocks, checkFrom: Infinity };
  const shared = run.blocks![to - 1];
  const copy = allocate(shared.length);
  copy.set(shared);
  return { blocks: [...blocks, copy], checkFrom: blocks.length };
}
