import { ROW_LINES, SELECTION, STRIDE } from '../lib/wasm/layout';
import { copyCell } from './cells';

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
