// Types only: how a stream's records are matched to its neighbour's, in `pipe` and in Node's own `pipeline`.

declare const takes: unique symbol;
declare const gives: unique symbol;

export interface Takes<In> {
  /** Exists only for the type checker. */
  readonly [takes]?: (record: In) => void;
}

export interface Gives<Out> {
  /** Exists only for the type checker. */
  readonly [gives]?: Out;
}

/** Records of unknown type fit every stage: an annotation further on says what they are. */
export type Accepting<Given> = NodeJS.WritableStream & Takes<unknown extends Given ? never : Given>;

type Records<Out> = NodeJS.ReadableStream | Iterable<Out> | AsyncIterable<Out>;

type Next<In, Out> = NodeJS.WritableStream & Takes<NoInfer<In>> & { [Symbol.asyncIterator]?(): AsyncIterator<Out> };

interface Options {
  signal?: AbortSignal | undefined;
  end?: boolean | undefined;
}

type GivenBy<Stream> = Stream extends NodeJS.ReadableStream
  ? Stream extends Gives<infer Out>
    ? Out
    : unknown
  : Stream extends Iterable<infer Out> | AsyncIterable<infer Out>
    ? Out
    : unknown;

/**
 * The result of a pipeline in which a stage does not take the records before it. Node's own overloads accept any
 * streams, so the call itself cannot be refused; awaiting or returning this result is the compile error.
 */
interface MismatchedStages<Given, Stage> {
  then(mismatch: { given: Given; to: Stage }): void;
}

type Outcome<Streams> = Streams extends [infer First, infer Second, ...infer Rest]
  ? [Second] extends [Accepting<GivenBy<First>> | Options]
    ? Outcome<[Second, ...Rest]>
    : MismatchedStages<GivenBy<First>, Second>
  : Promise<void>;

// These are tried before Node's overloads. For streams of other packages they give what Node's give, and a call with a
// function among its streams goes on to Node's.
declare module 'node:stream/promises' {
  /** Gives each stage the type of the records before it. */
  function pipeline<A, B, C, D, E, F, G, H, I, J, K, L, M>(
    source: Iterable<A> | AsyncIterable<A>,
    b: Next<A, B>,
    c?: Next<B, C>,
    d?: Next<C, D>,
    e?: Next<D, E>,
    f?: Next<E, F>,
    g?: Next<F, G>,
    h?: Next<G, H>,
    i?: Next<H, I>,
    j?: Next<I, J>,
    k?: Next<J, K>,
    l?: Next<K, L>,
    m?: Next<L, M>,
    ...rest: Next<unknown, unknown>[]
  ): Promise<void>;
  function pipeline<Streams extends [Records<unknown>, NodeJS.WritableStream, ...(NodeJS.WritableStream | Options)[]]>(
    ...streams: Streams
  ): Outcome<Streams>;
}
