// Which of a batch's rows go on to kernels.
import { ODD_ROWS, ROW_LINES, SELECTION, STRIDE } from '../lib/wasm/layout';
import { matches } from './bytes';
import { copyCell } from './cells';

/** The first odd row from `from` on, or else `to`. */
export function nextOdd(from: i32, to: i32): i32 {
  for (; from < to; from += 16) {
    const odd = matches(v128.load(from, ODD_ROWS), 1);
    if (odd != 0) return min(to, from + ctz(odd));
  }
  return to;
}

function selected(place: i32): i32 {
  return load<i32>(place << 2, SELECTION);
}

/** Moves the `count` rows of the selection up to follow its first, in the columns from `column` up to `end`. */
export function keepRows(count: i32, column: i32, end: i32): void {
  const first = selected(0);
  if (selected(count - 1) == first + count - 1) return;
  for (; column < end; column += STRIDE) {
    for (let place = 1; place < count; place++) copyCell(column + first + place, column + selected(place));
  }
  for (let place = 1; place < count; place++) {
    store<i32>((first + place) << 2, load<i32>(selected(place) << 2, ROW_LINES), ROW_LINES);
  }
}
