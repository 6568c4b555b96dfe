// Node's `compose` counts on streams that work in step with their input. Around one that works in batches it can report
// a failure as a success, or end the process. These are the ways round; on a Node that listens otherwise they do nothing.
import streams, { finished, PassThrough, Stream } from 'node:stream';
import { setImmediate } from 'node:timers';
import { pipesOf, recognizer } from './listeners.js';

/** Node 20's types lack it. */
const { compose } = streams as unknown as { compose: (...parts: Stream[]) => Stream };

function composed(): Stream[] {
  const parts = [new PassThrough(), new PassThrough()];
  compose(...parts);
  return parts;
}

function watched(): Stream {
  const stream = new PassThrough();
  finished(stream, () => undefined);
  return stream;
}

const onFirstPart = recognizer('drain', '', () => composed()[0]);
const onLastPart = recognizer('end', '', () => composed()[1]);
/** The listeners of `finished`, by event. */
const watchers = { error: recognizer('error', 'onerror', watched), close: recognizer('close', 'onclose', watched) };
/** How many times `pipeline` calls `finished` for its last stream. */
const PIPELINE_WATCHERS = 2;

/** A composed stream writes to this one. */
export function startsComposition(stream: unknown): boolean {
  return stream instanceof Stream && onFirstPart(stream).length > 0;
}

/** A composed stream reads from this one. It may hear of no error here after 'finish'. */
export function endsComposition(stream: Stream): boolean {
  return onLastPart(stream).length > 0;
}

/**
 * For a stream that has all its output. A composed stream that ends before all its parts have closed takes that for an
 * abort. And when it is destroyed, it destroys its last part with the error that it reports itself.
 */
export function endCompositionLast(stream: Stream): void {
  const listeners = onLastPart(stream);
  if (listeners.length > 0) stream.on('error', () => undefined);
  // No later than that, since a composition inside another cannot safely be destroyed between its 'finish' and its end.
  for (const listener of listeners) stream.off('end', listener).once('end', () => stream.once('close', listener));
}

/**
 * For the last part. A composed stream that has been ended emits 'finish' when that part is over, even by an error,
 * unless it has heard of the error from its `pipeline` first.
 */
export function finishCompositionLast(last: Stream): void {
  for (const [event, on] of Object.entries(watchers)) {
    for (const listener of on(last).slice(PIPELINE_WATCHERS))
      last.off(event, listener).on(event, (...values: unknown[]) => setImmediate(() => listener.apply(last, values)));
  }
}

/** Where the stream's pipes end, or part. */
export function lastAfter(first: Stream): Stream {
  const line = new Set([first]);
  for (const stream of line) {
    const pipes = pipesOf(stream);
    if (pipes.length === 1 && pipes[0] instanceof Stream) line.add(pipes[0]);
  }
  return [...line].at(-1)!;
}
