// What fusion must know of a pipe. Node promises none of it, so each fact is observed, and where
// it does not hold the stages run unfused.
import { Readable, Writable } from 'node:stream';
import { recognizer } from './listeners.js';

export type DataListener = (this: Readable, item: unknown) => void;

/** One call of `pipe`. */
export class Pipe {
  /** What takes the records to the destination, if `pipe` left just one 'data' listener for that. */
  readonly listener: DataListener | undefined;

  constructor(
    private readonly source: Readable,
    readonly destination: unknown,
    private readonly toldToEnd: boolean,
    connect: () => void,
  ) {
    const before = source.rawListeners('data');
    connect();
    const added = source.rawListeners('data').filter((listener) => !before.includes(listener));
    this.listener = added.length === 1 ? (added[0] as DataListener) : undefined;
  }

  /** The pipe still stands, and nothing else sees the source's records. */
  get isOnlyReader(): boolean {
    const listeners = this.source.rawListeners('data');
    return listeners.length === 1 && listeners[0] === this.listener && this.source.listenerCount('readable') === 0;
  }

  /** `pipeline` always pipes with `end: false`, and ends the destination by a listener of its own. */
  get endsDestination(): boolean {
    return this.toldToEnd || (whenEnding(this.source).length > 0 && whenLeavingOpen(this.source).length === 0);
  }
}

/** What this Node's `pipeline` adds to a source with `end: true`, and what it adds with `end: false` too. */
const [whenEnding, whenLeavingOpen] = [true, false].map((end) =>
  recognizer('end', 'endFn', () => {
    const source = new Readable({ read() {} });
    // On Node 20, importing this before 'node:stream' leaves `stream.promises` empty, for the application too.
    const { pipeline } = process.getBuiltinModule('node:stream/promises');
    pipeline(source, new Writable(), { end }).catch(() => undefined);
    return source;
  }),
);
