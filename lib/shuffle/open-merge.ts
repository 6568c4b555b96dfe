import { LEAST_KERNEL_MERGE } from '../base/thresholds.js';
import { KernelMerge } from './kernel-merge.js';
import { type Comparison, MergeCursor } from './merge-cursor.js';
import { type MergeRange, sizeOf } from './run.js';
import { RunCursor } from './run-cursor.js';

export type ClosableCursor = KernelMerge | MergeCursor;

/** A cursor over each side's entries in the range: in a kernel, unless there is a comparator or all the work is tiny. */
export function openCursors(
  { sides, lower, upper, sharedPrefix }: Omit<MergeRange, 'kind'>,
  comparison?: Comparison,
  isOfLargeJob = false,
): ClosableCursor[] {
  const suitsKernel =
    !comparison &&
    (isOfLargeJob || sides.flat().reduce((sum, each) => sum + sizeOf(each).bytes, 0) >= LEAST_KERNEL_MERGE);
  return sides.map((extents) => {
    const runs = extents.map((extent) => new RunCursor(extent, lower, upper));
    return (
      (suitsKernel && KernelMerge.open(runs, extents, sharedPrefix)) || new MergeCursor(runs, sharedPrefix, comparison)
    );
  });
}
