import type { Identity } from '../../aggregators/count-distinct.js';
import { ByteWriter, free } from '../../base/bytes.js';
import { writeKey } from '../../codec/key.js';
import { writeLength } from '../../codec/scalar-value.js';
import { grown } from '../../memory/grow.js';
import { KeyTable } from '../../shuffle/key-table.js';

/** A member is stored as its set's number, and then its bytes as a key. */
const SET_NUMBER = 4;
const FIRST_LENGTH = 256;

/** Each key's distinct values before the shuffle. As strings in Sets they would leave several times their size as garbage. */
export class DistinctSets {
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
    writeKey(member, identity);
    const number = table.count;
    if (table.intern(member, 0, member.length, 0, undefined) !== number) return;
    if (number === this.links.length) this.links = grown(this.links);
    this.links[number] = this.heads[set];
    this.heads[set] = table.newest + 1;
  }

  /** Writes each member's length and bytes, to what `begin` gives for it. */
  write(set: number, begin: () => ByteWriter): void {
    for (let link = this.heads[set]; link !== 0;) {
      const { number, keys, start, end } = this.table.keyAt(link - 1);
      const out = begin();
      writeLength(out, end - start - SET_NUMBER);
      out.append(keys, start + SET_NUMBER, end);
      link = this.links[number];
    }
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
