import type { Reporter } from '../task/reporter.js';
import type { Consumer } from '../task/task.js';

/** The scheduler has made the arrays by the time they come here, and all that is left is to count. */
export function batchCounter(reporter: Reporter, next: Consumer): Consumer {
  return {
    push(batch) {
      reporter.in += (batch as unknown[]).length;
      reporter.out++;
      return next.push(batch);
    },
  };
}
