/** Scrambles a 32-bit integer. No two inputs give the same output. */
export function scramble(number) {
  let bits = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** Returns a function that draws integers from 0 up to, but without, its argument. */
export function seeded(seed) {
  let state = scramble(seed);
  return (limit) => {
    state = (state + 0x9e3779b9) | 0;
    return Math.floor((scramble(state) / 2 ** 32) * limit);
  };
}
