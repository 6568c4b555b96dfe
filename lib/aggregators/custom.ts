// The user's own aggregator as a fold.
import type { Fold } from './types.js';

export interface OwnMethods {
  init: () => unknown;
  add: (state: unknown, value: unknown) => unknown;
  merge: (a: unknown, b: unknown) => unknown;
  finish: (state: unknown, key: unknown) => unknown;
}

/** For a stage in which any error ends the job. */
export function customFold(own: OwnMethods): Fold {
  return { ...own, read: (value) => value, ordered: true, fixedSize: false };
}

/** States of consecutive stretches of a key's values, the longest first. */
interface Stretches {
  states: unknown[];
  count: number;
}

/** So many values merge one by one. Longer stretches merge in pairs, because `merge` may copy both its states. */
const SHORTEST_STRETCH = 64;

/**
 * For a stage that skips bad records. An `add` may change its state before it, or another aggregator's, throws. So each
 * value goes into a new state, which is merged into the key's only once every aggregator has taken the value.
 */
export function isolatingFold(own: OwnMethods): Fold {
  function mergeLastTwo(states: unknown[]): void {
    const later = states.pop();
    states.push(own.merge(states.pop(), later));
  }

  function whole(stretches: Stretches): unknown {
    const { states } = stretches;
    while (states.length > 1) mergeLastTwo(states);
    // More values may follow, and `add` tells from the count how many states there are.
    stretches.count = states.length;
    return states.length > 0 ? states[0] : own.init();
  }

  return {
    ...customFold(own),
    init: (): Stretches => ({ states: [], count: 0 }),
    read: (value) => own.add(own.init(), value),
    add(stretches: Stretches, state: unknown) {
      const { states } = stretches;
      states.push(state);
      if (stretches.count++ % SHORTEST_STRETCH > 0) mergeLastTwo(states);
      for (let full = stretches.count / SHORTEST_STRETCH; full % 2 === 0; full /= 2) mergeLastTwo(states);
      return stretches;
    },
    stored: whole,
    finish: (stretches: Stretches, key: unknown) => own.finish(whole(stretches), key),
  };
}
