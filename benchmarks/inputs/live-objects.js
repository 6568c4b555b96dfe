import { seeded } from './random.js';

const CATEGORIES = Array.from({ length: 100 }, (_, index) => `category-${index}`);

/** The input of the jobs that read no file. */
export function* liveObjects(count) {
  const below = seeded(1);
  for (let index = 0; index < count; index++) {
    yield { category: CATEGORIES[below(100)], value: below(1_000_000), timestamp: 1_700_000_000 + index };
  }
}
