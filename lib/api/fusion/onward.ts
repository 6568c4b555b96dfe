// Finds the stages that take a job's records without being fused with it. It only adds to what readers and writers
// know of each other, so a stream whose pipes cannot be seen costs nothing else.
import { PassThrough } from 'node:stream';
import { connect, connectAll, connectRight } from '../../plan/flow.js';
import type { Step } from '../../plan/steps.js';
import { pipesOf } from './listeners.js';

/** Gives nothing for a stream that is no stage. */
type StageOf = (stream: unknown) => { steps: Step[] } | undefined;

/** A join reads its right side, and a merge its sources, without a pipe. */
const joins = new WeakMap<object, object>();

export function noteSide(right: unknown, join: object): void {
  if (typeof right === 'object' && right !== null) joins.set(right, join);
}

/** `tail` is the last stage of a job that is about to start. */
export function traceOnward(tail: object, stageOf: StageOf): void {
  const visited = new Set([tail]);

  /** `giver` is the last step that the stream's records went through. */
  function follow(stream: object, giver: Step, isDirect: boolean): void {
    if (giver.operation.kind === 'format') return;
    const join = joins.get(stream);
    if (join) connectRight(giver, stageOf(join)!.steps[0]);
    for (const next of pipesOf(stream)) {
      const stage = stageOf(next);
      if (stage) connect(giver, stage.steps[0], isDirect);
    }
    for (const next of join ? [join, ...pipesOf(stream)] : pipesOf(stream)) {
      if (visited.has(next)) continue;
      visited.add(next);
      const steps = stageOf(next)?.steps;
      if (steps) connectAll(steps);
      follow(next, steps?.at(-1) ?? giver, steps !== undefined || (isDirect && next.constructor === PassThrough));
    }
  }

  const last = stageOf(tail)!.steps.at(-1)!;
  follow(tail, last, true);
  const { to } = last;
  if (!to || !('branch' in to)) return;
  const { branch } = to;
  to.branch = (index) => {
    const made = branch(index);
    const first = stageOf([made].flat()[0]);
    if (first) connect(last, first.steps[0]);
    return made;
  };
}
