// Every way in which Node connects streams. Each takes a source, the streams in the middle and a sink, and gives a
// promise of the end. `kit` has a formatter and a parser for the ways that carry only bytes.
import { once } from 'node:events';
import http from 'node:http';
import { addAbortSignal, compose, Duplex, pipeline as pipelineThen, Readable, Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';

async function* passOn(records) {
  yield* records;
}

/** The readable end of a `pipeline`, which hears of every failure before it. */
const piped = (...streams) => pipelineThen(streams, () => {});
const into = (readable, { sink, signal }) => pipeline(readable, sink, { signal });
const fromWeb = (web) => Readable.fromWeb(web, { objectMode: true });

/** For ways that know nothing of the sink or the signal: `read` gives the records, or some bytes. */
function reading(read) {
  return async ({ source, middle, sink, signal, kit }) => {
    async function* records() {
      yield* await read(addAbortSignal(signal, piped(source, ...middle)), kit);
    }
    await pipeline(records, sink);
  };
}

/** As `reading`, where `read` gives the text of a stream of bytes. */
function readingText(read) {
  const wiring = reading(async (last, kit) => (await read(piped(last, kit.formatter()))).split('\n').slice(0, -1));
  return Object.assign(wiring, { needsRecords: true });
}

const takingOne = (read) => Object.assign(reading(read), { needsRecords: true, takes: 1 });

/** The source is a request's body, the middle runs in the server, and the response goes to the sink. */
function served(reply) {
  async function wiring({ source, middle, sink, signal, kit }) {
    // It may fail before there is a connection. `pipeline` then finds the error.
    source.on('error', () => {});
    const server = http.createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const request = http.request({ host: '127.0.0.1', port: server.address().port, method: 'POST', agent: false });
    request.flushHeaders();
    const [incoming, outgoing] = await once(server, 'request');
    server.close();
    async function* response() {
      yield* (await once(request, 'response'))[0];
    }
    const ends = [
      pipeline(source, ...(source.readableObjectMode ? [kit.formatter()] : []), request),
      reply([incoming, ...(source.readableObjectMode ? [kit.parser()] : []), ...middle, kit.formatter()], outgoing),
      pipeline(response, kit.parser(), sink, { signal }),
    ];
    try {
      await Promise.all(ends);
    } finally {
      server.closeAllConnections();
    }
  }
  return Object.assign(wiring, { needsRecords: true, crossesSocket: true });
}

export const wirings = {
  pipeline: ({ source, middle, sink, signal }) => pipeline(source, ...middle, sink, { signal }),
  'pipeline with a callback': ({ source, middle, sink, signal }) =>
    new Promise((resolve, reject) =>
      pipelineThen(source, ...middle, addAbortSignal(signal, sink), (error) => (error ? reject(error) : resolve())),
    ),
  'pipeline with generators at the ends': ({ source, middle, sink, signal }) =>
    pipeline(source, passOn, ...middle, passOn, sink, { signal }),
  'pipeline with generators between': ({ source, middle, sink, signal }) =>
    pipeline(source, ...middle.flatMap((stream) => [stream, passOn]), sink, { signal }),
  'pipeline that ends in a function': ({ source, middle, ...job }) =>
    pipeline(source, ...middle, (records) => into(passOn(records), job)),
  async 'pipeline with end: false'({ source, middle, sink, signal }) {
    const ended = finished(addAbortSignal(signal, sink));
    const filled = pipeline(source, ...middle, sink, { end: false, signal });
    filled.then(
      () => sink.end(),
      (error) => sink.destroy(error),
    );
    await Promise.all([filled, ended]);
  },
  'two pipelines that meet': async ({ source, middle, sink, signal }) => {
    const second = pipeline(middle.at(-1), sink, { signal });
    await Promise.all([pipeline(source, ...middle), second]);
  },
  async pipe({ source, middle, sink, signal }) {
    const streams = [source, ...middle, addAbortSignal(signal, sink)];
    streams.reduce((from, to) => from.pipe(to));
    await Promise.all(streams.map((stream) => finished(stream))).catch((error) => {
      for (const stream of streams) stream.destroy();
      throw error;
    });
  },

  'compose of the middle': ({ source, middle, sink, signal }) => pipeline(source, compose(...middle), sink, { signal }),
  'compose with the source': ({ source, middle, ...job }) => into(compose(source, ...middle), job),
  'compose with the sink': ({ source, middle, sink, signal }) => pipeline(source, compose(...middle, sink), { signal }),
  'compose with both': ({ source, middle, sink, signal }) =>
    once(addAbortSignal(signal, compose(source, ...middle, sink)), 'close'),
  'compose with generators': ({ source, middle, ...job }) => into(compose(source, passOn, ...middle, passOn), job),
  'compose, nested to the left': ({ source, middle, ...job }) =>
    into(
      middle.reduce((from, to) => compose(from, to), source),
      job,
    ),
  'compose, nested to the right': ({ source, middle, sink, signal }) =>
    pipeline(
      source,
      middle.reduceRight((to, from) => compose(from, to), sink),
      { signal },
    ),
  'compose in compose': ({ source, middle, ...job }) => into(compose(source, compose(...middle)), job),
  'readable.compose': ({ source, middle, sink, signal }) =>
    pipeline(
      middle.reduce((from, to) => from.compose(to, { signal }), source),
      sink,
      { signal },
    ),

  'Duplex.from of each stream': ({ source, middle, sink, signal }) =>
    pipeline([source, ...middle, sink].map(Duplex.from), { signal }),
  'Duplex.from of a pair': ({ source, middle, sink, signal }) => {
    const readable = middle.length > 1 ? piped(...middle) : middle[0];
    return pipeline(source, Duplex.from({ writable: middle[0], readable }), sink, { signal });
  },
  'Duplex.from of a readable and a writable': ({ source, middle, sink, signal }) =>
    pipeline(Duplex.from({ readable: piped(source, ...middle) }), Duplex.from({ writable: sink }), { signal }),
  'Duplex.from of functions': ({ source, middle, sink, signal }) =>
    pipeline(
      source,
      Duplex.from((records) => passOn(piped(records, ...middle))),
      Duplex.from((records) => pipeline(records, sink)),
      { signal },
    ),
  'Duplex.from of an iterable': ({ source, middle, ...job }) =>
    into(Duplex.from(passOn(piped(source, ...middle))), job),
  'Readable.from': ({ source, middle, ...job }) => into(Readable.from(piped(source, ...middle)), job),
  'readable.wrap': ({ source, middle, ...job }) => {
    const last = piped(source, ...middle);
    // The wrapper does not destroy what it wraps.
    return into(new Readable({ objectMode: true }).wrap(last), job).finally(() => last.destroy());
  },

  'for await': reading(passOn),
  'for await with a break': takingOne(async (last) => {
    for await (const record of last) return [record];
    return [];
  }),
  'for await over compose': ({ source, middle, ...job }) => into(passOn(compose(source, ...middle)), job),
  'an iterator that is left and taken up again': reading(async (last) => {
    const first = [];
    for await (const record of last.iterator({ destroyOnReturn: false })) if (first.push(record)) break;
    return [...first, ...(await last.toArray())];
  }),
  toArray: reading((last) => last.toArray()),
  'toArray over compose': reading((last) => compose(last, passOn).toArray()),
  take: takingOne((last) => last.take(1).toArray()),
  find: takingOne(async (last) => [(await last.find(() => true)) ?? []].flat()),
  'map and filter': reading((last) => last.map(async (record) => record, { concurrency: 4 }).filter(() => true)),
  'consumers.text': readingText(text),
  'consumers.buffer': readingText(async (bytes) => String(await buffer(bytes))),

  'toWeb and fromWeb': ({ source, middle, ...job }) => into(fromWeb(Readable.toWeb(piped(source, ...middle))), job),
  pipeTo: ({ source, middle, sink, signal }) =>
    Readable.toWeb(piped(source, ...middle)).pipeTo(Writable.toWeb(sink), { signal }),
  pipeThrough: ({ source, middle, sink, signal }) =>
    middle
      .reduce((from, to) => from.pipeThrough(Duplex.toWeb(to)), Readable.toWeb(source))
      .pipeTo(Writable.toWeb(sink), { signal }),
  'pipeline of web streams': ({ source, middle, sink, signal }) =>
    pipeline(Readable.toWeb(source), ...middle, new TransformStream(), sink, { signal }),
  'Duplex.fromWeb': ({ source, middle, sink, signal }) =>
    pipeline(source, Duplex.fromWeb(Duplex.toWeb(compose(...middle)), { objectMode: true }), sink, { signal }),
  Response: readingText((bytes) => new Response(Readable.toWeb(bytes)).text()),

  'an HTTP server with pipeline': served((streams, response) => pipeline(...streams, response)),
  'an HTTP server with compose': served((streams, response) => pipeline(compose(...streams), response)),
};

/** What some Nodes do wrong between their own streams, out of a stage's reach. */
export const NODE_FAULTS = {
  'pipeline that ends in a function': ['causeLost'],
  'compose with generators': ['hang', 'open', 'unhandled'],
  'compose in compose': ['hang', 'open', 'unhandled'],
  'Duplex.from of a pair': ['open'],
  'Duplex.from of functions': ['hang', 'open', 'truncated'],
  'readable.wrap': ['hang', 'open'],
  'toArray over compose': ['hang', 'open'],
  pipeTo: ['falseSuccess'],
  pipeThrough: ['falseSuccess'],
  'Duplex.fromWeb': ['unhandled'],
};
