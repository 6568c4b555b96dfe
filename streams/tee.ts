import { teeSink } from '../lib/api/fusion/tee.js';
import type { Takes } from '../lib/api/stages/neighbours.js';
import type { Sink } from '../lib/api/stages/types.js';
import { badOption } from '../lib/base/options.js';
import { preview } from '../lib/base/preview.js';
import { streamsOf } from '../lib/scheduler/branch.js';

type Start<In> =
  (NodeJS.WritableStream & Takes<In>) | WritableStream<In> | { writable: WritableStream<In> } | Reading<In>;
type Reading<In> = (records: AsyncIterable<In>) => unknown;

/** Inside an array, only the first stream can be given the type of its records. */
type TeeBranch<In> = Start<In> | readonly [Start<In>, ...unknown[]] | readonly NodeJS.WritableStream[];

/**
 * Ends a pipeline: each branch, a Writable or an array of streams, gets its own copy of every record. It finishes when
 * every branch has, and fails when one does.
 */
export function tee<In>(...branches: TeeBranch<In>[]): Sink<In> {
  if (branches.length === 0) throw badOption('tee', 'give at least one branch');
  const seen = new Set<unknown>();
  const lists = branches.map((branch, at) => {
    const streams = streamsOf(branch);
    const name = `branch ${at + 1}`;
    if (!streams) throw badOption('tee', `${name} must be a Writable or an array of streams, not ${preview(branch)}`);
    for (const stream of streams.filter((each) => typeof each !== 'function')) {
      if (seen.has(stream)) throw badOption('tee', `${name} has a stream that is given twice. Make one for each place`);
      seen.add(stream);
    }
    return streams;
  });
  return teeSink(lists);
}
