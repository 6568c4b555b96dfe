// Windows close at the end of input, and may have to while no record comes. Ticks are the tasks for that.
import { now } from '../base/clock.js';
import type { Assignment, Input } from './assignments.js';
import { before } from './condition.js';
import { TaskSizer } from './task-sizer.js';

/** `wakeMs` gives what the last task asked for. */
export function withTicks(input: Input, wakeMs: () => number | undefined): Input {
  const sizer = new TaskSizer(1, 1, 1);
  const tick = (quietMs: number): Assignment => {
    return { input: { kind: 'tick', quietMs }, size: 0, sizer, weight: 0, progressBytes: 0 };
  };
  async function* assignments(): AsyncGenerator<Assignment> {
    const iterator = (input.assignments as AsyncIterable<Assignment>)[Symbol.asyncIterator]();
    try {
      for (;;) {
        // The time that a slow reader has held the job up does not count as quiet.
        const quietSince = now();
        const coming = iterator.next();
        let next: IteratorResult<Assignment, unknown> | undefined;
        while (!(next = await before(now() + (wakeMs() ?? Infinity), coming))) yield tick(now() - quietSince);
        if (next.done) break;
        yield next.value;
      }
      yield tick(Infinity);
    } finally {
      await iterator.return?.();
    }
  }
  return { ...input, assignments: assignments() };
}
