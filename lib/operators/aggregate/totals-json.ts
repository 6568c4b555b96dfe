import { HEADER } from '../../shuffle/entry.js';
import type { KernelMerge } from '../../shuffle/kernel-merge.js';
import type { TotalsLayout } from '../../shuffle/totals-table.js';
import type { Wait } from '../../task/task.js';
import type { TextTarget } from '../output/text-target.js';
import type { JsonRowShape } from './json-row-writer.js';

const LINES_BYTES = 64 * 1024;
/** Room for one number as text, and for its aggregator's state. */
const NUMBER_BYTES = 32;

/** Has a kernel fold merged totals and write their lines of JSON, many keys at a time (see kernels/totals-json.ts). */
export class TotalsJson {
  /** How many lines the last `skipPlainKeys` made. */
  count = 0;
  private readonly lines: number;

  constructor(
    private readonly merge: KernelMerge,
    { labels, keyParts, keyIsList }: JsonRowShape,
    { count, sums, means }: TotalsLayout,
  ) {
    const texts = [...labels.slice(0, -1), `${labels.at(-1)}\n`].map((label) => Buffer.from(label));
    const fixedBytes = texts.reduce((sum, text) => sum + 4 + text.length + NUMBER_BYTES, 0);
    const longestLine = fixedBytes + merge.largestBlock;
    const start = merge.workspace(fixedBytes + LINES_BYTES + longestLine);
    let end = start;
    for (const text of texts) end = merge.bytes.writeUInt32LE(text.length, end) + text.copy(merge.bytes, end + 4);
    merge.kernels.describeLines(keyParts, Number(keyIsList), count, sums, means, start, end);
    this.lines = start + fixedBytes;
  }

  /**
   * Makes the lines of the keys from the merge's current entry on, up to the first that is unusual. Returns true if
   * there are any: the merge's `next` then gives that key's first entry.
   */
  skipPlainKeys(): boolean {
    const { merge, lines } = this;
    const stop = merge.kernels.writeTotalsJson(merge.keyStart - HEADER, merge.mergedEnd, lines, lines + LINES_BYTES);
    this.count = merge.kernels.writtenLines();
    if (this.count > 0) merge.valueEnd = stop;
    return this.count > 0;
  }

  writeTo(target: TextTarget): Wait {
    return target.copyLines(this.merge, this.lines, this.merge.kernels.writtenEnd(), this.count);
  }
}
