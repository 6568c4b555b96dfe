/** A small seeded generator, so that a failure can be replayed from its seed alone. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** From 0 up to, but not including, `end`. */
  below(end) {
    let mixed = (this.#state = (this.#state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % end;
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  shuffled(items) {
    return items
      .map((item) => [this.below(2 ** 30), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  }
}

/** `SPILLWAY_SEEDS=2000` runs that many seeds, and `SPILLWAY_FIRST_SEED` says where they start. */
export function seeds(quickCount) {
  const first = Number(process.env.SPILLWAY_FIRST_SEED ?? 0);
  return Array.from({ length: Number(process.env.SPILLWAY_SEEDS ?? quickCount) }, (_, at) => first + at);
}
