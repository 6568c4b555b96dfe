// Node promises nothing of the listeners that its functions add. So they are known by watching this Node add them.
import type { Stream } from 'node:stream';

type Listener = (...values: unknown[]) => void;

/**
 * Gives a function that finds those of a stream's listeners which have the same code as one of `sample()`. The sample is
 * taken once, and only when a listener has the expected name. Bun's minifier puts a digit after some names.
 */
export function recognizer(event: string, name: string, sample: () => Stream): (stream: Stream) => Listener[] {
  const named = (stream: Stream) =>
    (stream.listeners(event) as Listener[]).filter((each) => each.name.replace(/\d+$/, '') === name);
  let known: string[] | undefined;
  return (stream) =>
    named(stream).filter((listener) => (known ??= named(sample()).map(String)).includes(String(listener)));
}

/** Node has no public way to ask. */
export function pipesOf(stream: object): object[] {
  const pipes = (stream as { _readableState?: { pipes?: unknown } })._readableState?.pipes;
  return Array.isArray(pipes) ? (pipes as object[]) : [];
}
