import { freeAll } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { formatSize } from '../base/options.js';
import type { Account } from '../memory/ledger.js';
import type { JoinRun } from '../operators/common/key-types.js';
import { LookupTable } from '../shuffle/lookup-table.js';
import { openCursors } from '../shuffle/open-merge.js';
import { RangeSplitter } from '../shuffle/range-splitter.js';
import { blocksOf } from '../shuffle/run.js';
import type { RightTable } from '../task/task.js';

/** Places in the table have 31 bits. */
const LARGEST = 2 ** 31 - 1024;

export function sizeOfTable({ shared }: RightTable): number {
  return shared.entries.byteLength + shared.buckets.byteLength;
}

/** Uses up the runs of a lookup's right side. The table's size stays reserved in `account`. */
export async function rightTableOf(runs: JoinRun[], account: Account): Promise<RightTable> {
  const { range, bytes, ownedBytes } = new RangeSplitter([runs], 'nowhere').next(Infinity)!;
  const most = Math.min(account.limit, LARGEST);
  const [cursor] = openCursors(range);
  const shared = await LookupTable.build(cursor, bytes, most).finally(() => cursor.close());
  if (!shared) {
    const message = `The right side does not fit in memory (${formatSize(most)}). Use join, which spills, or raise memory`;
    throw new SpillwayError('SPILLWAY_LOOKUP_TOO_BIG', message);
  }
  const table = { shared, keyTypes: runs.map(({ keyTypes }) => keyTypes ?? []) };
  freeAll(blocksOf(runs));
  account.reserve(sizeOfTable(table) - ownedBytes);
  return table;
}
