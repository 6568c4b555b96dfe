import { SpillwayError } from '../../base/errors.js';
import { formatSize } from '../../base/options.js';
import type { Header } from '../../codec/shapes.js';
import { readValue } from '../../codec/value.js';
import type { GroupReader } from '../../shuffle/group-reader.js';
import type { Codec } from './functions.js';
import { asGroup, isPair, type Shape } from './grouping.js';

/** What an array's slot and a small value's header add on the heap. */
const BYTES_PER_ITEM = 16;

/** Decodes the values of the group at which a reader stands. */
export class ValueSource {
  value: unknown;
  /** Reading failed. The user's function may catch that, but the job must still end. */
  failure: { error: unknown } | undefined;
  /** Changes at each group, so that an iterator can tell when it is stale. */
  turn = 0;
  private bytesRead = 0;
  /** With a codec, one stored record may be a whole `{ key, values }` group. */
  private unpacked: unknown[] = [];

  constructor(
    readonly groups: GroupReader,
    private readonly shape: Shape,
    private readonly codec: Codec | undefined,
    readonly headers: readonly Header[],
  ) {}

  nextGroup(): boolean {
    this.turn++;
    this.bytesRead = 0;
    if (this.unpacked.length > 0) this.unpacked = [];
    return this.groups.nextGroup();
  }

  /** Sets `value`, or returns false at the group's end. */
  advance(): boolean {
    const { groups, codec } = this;
    while (this.unpacked.length === 0) {
      if (!groups.hasValue()) return false;
      const start = groups.values.position;
      this.value = readValue(groups.values, this.headers);
      this.bytesRead += groups.values.position - start;
      if (codec === undefined) return true;
      this.unpacked = this.valuesOf(codec.decode(this.value)).toReversed();
    }
    this.value = this.unpacked.pop();
    return true;
  }

  toArray(memory: number, remedy: string): unknown[] {
    const values = [];
    while (this.advance()) {
      values.push(this.value);
      if (this.bytesRead + values.length * BYTES_PER_ITEM <= memory) continue;
      const message = `One key's values do not fit in memory (${formatSize(memory)}). ${remedy}, or raise memory`;
      throw new SpillwayError('SPILLWAY_GROUP_TOO_BIG', message);
    }
    return values;
  }

  private valuesOf(record: unknown): unknown[] {
    if (this.shape !== 'records' && isPair(record)) return [record[1]];
    return this.shape === 'pairs' ? asGroup(record).values : [record];
  }
}
