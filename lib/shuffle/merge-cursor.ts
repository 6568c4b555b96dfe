import { compareBytes } from '../base/byte-ranges.js';
import type { ByteSource } from '../base/bytes.js';
import { type EntryCursor, wordAt } from './entry.js';
import { RunCursor } from './run-cursor.js';

/** An order that only the user's comparator knows. Keys are then empty. */
export interface Comparison {
  read(source: ByteSource, valueStart: number): unknown;
  compare(a: unknown, b: unknown): number;
}

/** Merges runs through a loser tree. Equal keys go by sequence, then by the order of `cursors`. */
export class MergeCursor implements EntryCursor {
  /** The index of the cursor that gave the current entry. */
  source = -1;
  /** Six bytes of each cursor's key, past what all keys share, settle most matches. Infinity marks a finished cursor. */
  private readonly prefixes: Float64Array;
  private readonly losers: Int32Array;
  private readonly records: unknown[] = [];

  constructor(
    private readonly cursors: RunCursor[],
    private readonly sharedPrefix = 0,
    private readonly comparison?: Comparison,
  ) {
    this.prefixes = new Float64Array(cursors.length);
    this.losers = new Int32Array(cursors.length);
  }

  next(): RunCursor | undefined {
    const { cursors, prefixes, losers } = this;
    let winner = this.source;
    if (winner < 0) {
      if (cursors.length === 0) return undefined;
      winner = this.play(1);
    } else {
      if (prefixes[winner] === Infinity) return undefined;
      this.advance(winner);
      let prefix = prefixes[winner];
      for (let node = (winner + cursors.length) >> 1; node > 0; node >>= 1) {
        const rival = losers[node];
        const rivalPrefix = prefixes[rival];
        if (rivalPrefix < prefix || (rivalPrefix === prefix && this.winsTie(rival, winner))) {
          losers[node] = winner;
          winner = rival;
          prefix = rivalPrefix;
        }
      }
    }
    this.source = winner;
    return prefixes[winner] === Infinity ? undefined : cursors[winner];
  }

  close(): void {
    RunCursor.closeAll(this.cursors);
  }

  /** Starts the cursors under `node`, and returns their winner. */
  private play(node: number): number {
    const { cursors, prefixes } = this;
    if (node >= cursors.length) {
      this.advance(node - cursors.length);
      return node - cursors.length;
    }
    const a = this.play(node * 2);
    const b = this.play(node * 2 + 1);
    const aWins = prefixes[a] < prefixes[b] || (prefixes[a] === prefixes[b] && this.winsTie(a, b));
    this.losers[node] = aWins ? b : a;
    return aWins ? a : b;
  }

  private advance(index: number): void {
    const entry = this.cursors[index].next();
    if (entry === undefined) {
      this.prefixes[index] = Infinity;
    } else if (this.comparison === undefined) {
      const { view, keyEnd } = entry;
      const at = entry.keyStart + this.sharedPrefix;
      this.prefixes[index] = wordAt(view, at, keyEnd) * 0x10000 + (wordAt(view, at + 4, keyEnd) >>> 16);
    } else if (this.cursors.length > 1) {
      this.records[index] = this.comparison.read(entry, entry.keyEnd);
    }
  }

  private winsTie(aIndex: number, bIndex: number): boolean {
    if (this.prefixes[aIndex] === Infinity) return false;
    const a = this.cursors[aIndex];
    const b = this.cursors[bIndex];
    const skip = this.sharedPrefix;
    const order = this.comparison
      ? this.comparison.compare(this.records[aIndex], this.records[bIndex])
      : compareBytes(a.view, a.keyStart + skip, a.keyEnd, b.view, b.keyStart + skip, b.keyEnd);
    if (order < 0) return true;
    if (order > 0) return false;
    return a.sequence === b.sequence ? aIndex < bIndex : a.sequence < b.sequence;
  }
}
