import { type Identity, writeIdentity } from '../../aggregators/count-distinct.js';
import type { Fold } from '../../aggregators/types.js';
import { ByteWriter, free } from '../../base/bytes.js';
import { LIST_PIECE_BYTES } from '../../base/thresholds.js';
import { writeLength } from '../../codec/scalar-value.js';
import { MEMBERS } from '../../codec/value-tags.js';
import { grown } from '../../memory/grow.js';
import { KeyTable } from '../../shuffle/key-table.js';
import type { BoundFold, StateStorage } from './fold-set.js';

/** A member is stored as its set's number, and then its bytes as a key. */
const SET_NUMBER = 4;
const FIRST_LENGTH = 256;

/** Each key's distinct values before the shuffle. As strings in Sets they would leave several times their size as garbage. */
class DistinctSets implements StateStorage {
  private readonly table = new KeyTable();
  private readonly member = new ByteWriter();
  private count = 0;
  // A list for each set, newest first. A link is one more than where the member is stored, or 0 at the list's end.
  private heads: Uint32Array = new Uint32Array(FIRST_LENGTH);
  private links: Uint32Array = new Uint32Array(FIRST_LENGTH);

  get size(): number {
    return this.table.size + (this.count + this.table.count) * 2 * Uint32Array.BYTES_PER_ELEMENT;
  }

  /** Returns the number of a new, empty set. */
  create(): number {
    if (this.count === this.heads.length) this.heads = grown(this.heads);
    this.heads[this.count] = 0;
    return this.count++;
  }

  add(set: number, identity: Identity): void {
    const { table, member } = this;
    member.view.setUint32(0, set, true);
    member.length = SET_NUMBER;
    writeIdentity(member, identity);
    const number = table.count;
    if (table.intern(member, 0, member.length, 0, undefined) !== number) return;
    if (number === this.links.length) this.links = grown(this.links);
    this.links[number] = this.heads[set];
    this.heads[set] = table.newest + 1;
  }

  /** A large set takes many entries, because a merge holds an entry of each run. */
  writeSome(out: ByteWriter, set: number): boolean {
    const { heads } = this;
    out.byte(MEMBERS);
    for (const full = out.length + LIST_PIECE_BYTES; heads[set] !== 0 && out.length < full;) {
      const { number, keys, start, end } = this.table.keyAt(heads[set] - 1);
      writeLength(out, end - start - SET_NUMBER);
      out.append(keys, start + SET_NUMBER, end);
      heads[set] = this.links[number];
    }
    writeLength(out, 0);
    return heads[set] !== 0;
  }

  clear(): void {
    this.table.clear();
    this.count = 0;
  }

  release(): void {
    this.table.release();
    this.member.release();
    [this.heads, this.links].forEach(free);
    this.heads = new Uint32Array(FIRST_LENGTH);
    this.links = new Uint32Array(FIRST_LENGTH);
    this.count = 0;
  }
}

/** `countDistinct` before the shuffle. A key's state is the number of its set. */
export function gathering(fold: Fold): Pick<BoundFold, 'fold' | 'storage'> {
  const sets = new DistinctSets();
  function add(number: number, identity: Identity | undefined): number {
    if (identity !== undefined) sets.add(number, identity);
    return number;
  }
  return { storage: sets, fold: { ...fold, init: () => sets.create(), add, fixedSize: true } };
}
