/** Below this, sorting costs no more than another partition. */
const FEWEST_PARTITIONED = 12;

/**
 * Quickselect: moves to each of `places`, which ascend, the number that a sort would put there. NaN comes last, and
 * the zeros count as equal.
 */
export function select(numbers: Float64Array, count: number, places: readonly number[]): void {
  let from = 0;
  let end = count;
  for (let at = count - 1; at >= 0; at--) {
    if (!Number.isNaN(numbers[at])) continue;
    numbers[at] = numbers[--end];
    numbers[end] = NaN;
  }
  for (const place of places) {
    if (place < end) selectOne(numbers, from, end - 1, place);
    from = place + 1;
  }
}

function selectOne(numbers: Float64Array, first: number, last: number, place: number): void {
  // Some orders defeat the choice of pivot, and would take quadratic time.
  let triesLeft = 2 * (32 - Math.clz32(last - first));
  while (last - first >= FEWEST_PARTITIONED) {
    if (triesLeft-- === 0) return void numbers.subarray(first, last + 1).sort();
    const pivot = middleOf(numbers[first], numbers[(first + last) >>> 1], numbers[last]);
    const below = gather(numbers, first, last, pivot, false);
    if (place < below) last = below - 1;
    else if (below > first) first = below;
    else if (place < (first = gather(numbers, first, last, pivot, true))) return;
  }
  for (let at = first + 1; at <= last; at++) {
    const number = numbers[at];
    let to = at;
    for (; to > first && numbers[to - 1] > number; to--) numbers[to] = numbers[to - 1];
    numbers[to] = number;
  }
}

function middleOf(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

/** Moves those below the pivot, or else those equal to it, to the front, and returns their end. It has no branch to mispredict. */
function gather(numbers: Float64Array, first: number, last: number, pivot: number, takesEqual: boolean): number {
  let end = first;
  for (let at = first; at <= last; at++) {
    const number = numbers[at];
    numbers[at] = numbers[end];
    numbers[end] = number;
    end += takesEqual ? +(number === pivot) : +(number < pivot);
  }
  return end;
}
