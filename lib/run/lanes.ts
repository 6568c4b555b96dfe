// Puts lanes between the batches of a cheap function's records. The batches go on measuring what a record costs.
import type { LaneEnds } from '../operators/lane.js';
import type { Assignment, Input } from './assignments.js';
import type { Feed } from './feed.js';

/** The job's reader, as a lane needs it. */
export interface LaneExit {
  /** It took the last batch without making the job wait. */
  keepsUp: boolean;
  pass: LaneEnds['pass'];
}

export interface LaneRules {
  /** The segment runs on the calling thread, and its last batch cost less than sending it away would have. */
  isCheap(): boolean;
  /** Resolves once all earlier output is delivered. */
  idle(): Promise<void>;
}

/** `input` has the batches of `feed`. */
export function withLanes(input: Input, feed: Feed, exit: LaneExit, rules: LaneRules): Input {
  const suits = () => feed.holdsWriter && exit.keepsUp && rules.isCheap();
  async function* assignments(): AsyncGenerator<Assignment> {
    for await (const assignment of input.assignments) {
      yield assignment;
      if (!assignment.endsBatch || !suits()) continue;
      await rules.idle();
      if (!suits()) continue;
      yield { input: feed.createLane(exit.pass), size: 0, pace: assignment.pace, weight: 0, progressBytes: 0 };
    }
  }
  return { ...input, assignments: assignments() };
}
