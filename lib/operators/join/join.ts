import { compareBytes } from '../../base/byte-ranges.js';
import type { ByteSource } from '../../base/bytes.js';
import { BATCH_ROWS } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import { packed } from '../../batch/schema.js';
import { LIST, NULL_KEY } from '../../codec/key-tags.js';
import type { JoinType, KeySpec } from '../../plan/steps.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import { ReplayBuffer } from '../../shuffle/replay-buffer.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';
import type { EntryWindow } from '../../wasm/kernels.js';
import { OUT_COUNT, STRIDE } from '../../wasm/layout.js';
import { matchesNothing } from '../common/key-types.js';
import { KeyedCollector } from '../common/keyed-collector.js';
import { addKeyColumns, type MergedRows, type Merger, type MergerOptions } from '../common/merger.js';
import { RecordReader } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';

/** The part of a thread's share that one key's right records may take before they go to disk. */
const REPLAY_PART = 0.1;

class JoinMerger implements Merger {
  readonly readInto: Merger['readInto'];
  private readonly keepsLeft: boolean;
  private readonly keepsRight: boolean;
  /** It gives the left records themselves: those without a match if it `keepsLeft`, and otherwise those with one. */
  private readonly filters: boolean;
  private readonly records: RecordReader;
  /** Kernels have given some of the next key's rows. */
  private isInKey = false;

  constructor(
    { type, key }: { type: JoinType; key: KeySpec<unknown> },
    private readonly options: MergerOptions,
  ) {
    this.filters = type === 'semi' || type === 'anti';
    this.keepsLeft = type === 'left' || type === 'full' || type === 'anti';
    this.keepsRight = type === 'right' || type === 'full';
    this.records = new RecordReader(options.codec);
    this.readInto = options.codec ? undefined : (batch) => this.rowsIn(batch, key);
  }

  async emit(sides: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    const { keepsLeft, keepsRight, filters } = this;
    const { account, shuffle } = this.options;
    const [left, right] = sides.map((cursor) => new GroupReader(cursor));
    const matches = new ReplayBuffer((account.allowance / shuffle.sharers) * REPLAY_PART, shuffle.place, account);
    const read = (source: ByteSource, position: number) => this.records.read(source, position, reporter.attempt);
    const current = ({ values }: GroupReader) => read(values, values.position);
    const give = (key: unknown, left: unknown, right: unknown) => {
      reporter.out++;
      return next.push(filters ? left : { key, left, right });
    };
    try {
      let hasLeft = left.nextGroup();
      let hasRight = right.nextGroup();
      while ((hasLeft && (hasRight || keepsLeft)) || (hasRight && keepsRight)) {
        const order = !hasLeft ? 1 : !hasRight ? -1 : this.compare(left, right);
        const first = order > 0 ? right : left;
        if (this.isInKey) first.forgetOriginal();
        this.isInKey = false;
        if (order === 0 && !filters) {
          for (matches.clear(); right.hasValue(); right.skipEntry())
            matches.add(right.values, right.values.position, right.entryEnd);
          for (const key = left.key(); left.hasValue(); left.skipEntry()) {
            matches.rewind();
            for (let match = matches.next(); match; match = matches.next()) {
              const wait = give(key, current(left), read(match, match.keyEnd));
              if (wait) await wait;
            }
          }
        } else if (order === 0 ? !keepsLeft : order < 0 ? keepsLeft : keepsRight) {
          for (const key = first.key(); first.hasValue(); first.skipEntry()) {
            const wait = order <= 0 ? give(key, current(left), null) : give(key, null, current(right));
            if (wait) await wait;
          }
        }
        if (order <= 0) hasLeft = left.nextGroup();
        if (order >= 0) hasRight = right.nextGroup();
      }
    } finally {
      matches.release();
    }
  }

  private rowsIn(batch: Batch, spec: KeySpec<unknown>): MergedRows {
    const { kernels } = batch;
    const key = addKeyColumns(batch, spec);
    const column = batch.addColumns(2);
    const items = [key.schema, packed(batch, column), packed(batch, column + STRIDE)];
    kernels.describeJoin(...key.columns, column, Number(this.keepsLeft), Number(this.keepsRight), Number(this.filters));
    const read = ([left, right]: EntryWindow[]) => {
      const rows = kernels.readJoined(...left, ...right, BATCH_ROWS);
      if (rows > 0) this.isInKey = batch.intAt(OUT_COUNT) === 1;
      return rows;
    };
    return { schema: this.filters ? items[1] : { kind: 'object', names: ['key', 'left', 'right'], items }, read };
  }

  /** The left records of a key that matches nothing go first, alone. */
  private compare(left: GroupReader, right: GroupReader): number {
    const a = left.keyBytes;
    const b = right.keyBytes;
    const order = compareBytes(a.view, 0, a.length, b.view, 0, b.length);
    if (order !== 0) return order;
    const tag = a.bytes[0];
    return tag === NULL_KEY || (tag === LIST && matchesNothing(left.key())) ? -1 : 0;
  }
}

export const join: Verb<'join'> = {
  createCollector: ({ key }, options) => new KeyedCollector(key, options, true),
  createMerger: (operation, options) => new JoinMerger(operation, options),
  cutRule: () => 'betweenKeys',
};
