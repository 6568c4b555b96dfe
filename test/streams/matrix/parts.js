// What the matrix connects. Each part can be made of Spillway's stages, or of plain Node streams that do the same.
import fs from 'node:fs';
import { join as joinPath } from 'node:path';
import { Readable, Transform, Writable } from 'node:stream';
import * as spillway from '../../../build/streams/index.js';

const { drain, filter, join, map, mapReduce, MapReduceBuilder, partition, reduce, sort } = spillway;

export const asText = (lines) => lines.map((line) => `${line}\n`).join('');
const linesIn = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8').split('\n').slice(0, -1) : undefined);

/** Gives what `model` makes of each record. If it works 'later', records pile up before it as they do before a stage. */
function eachRecord(model, when, modes = { objectMode: true }) {
  let taken = 0;
  function transform(record, _, done) {
    let results;
    try {
      results = model([record]);
    } catch (error) {
      return done(error);
    }
    for (const result of results) this.push(result);
    done();
  }
  function transformLater(...parameters) {
    if (taken++ < 50 || taken % 100 === 0) setImmediate(() => transform.apply(this, parameters));
    else transform.apply(this, parameters);
  }
  const later = { transform: transformLater, writableHighWaterMark: 512 };
  return new Transform({ ...modes, ...(when === 'later' ? later : { transform }) });
}

/** Gives what `model` makes of all the records, at their end. */
function allRecords(model) {
  const records = [];
  return new Transform({
    objectMode: true,
    transform: (record, _, done) => done(void records.push(record)),
    flush(done) {
      try {
        for (const result of model(records)) this.push(result);
      } catch (error) {
        return done(error);
      }
      done();
    },
  });
}

function failingAfter(count, error) {
  return (record) => {
    if (count-- === 0) throw error;
    return record;
  };
}

export const kits = {
  spillway: (options) => ({
    formatter: () => spillway.toLines(options),
    parser: () => spillway.parseLines(options),
    tap: (call) => map((record) => (call(record), record), { fuse: options.fuse }),
    failingSort: (count, error) => sort({ codec: { encode: (line) => line, decode: failingAfter(count, error) } }),
  }),
  plain: (when) => ({
    formatter: () => eachRecord((lines) => [asText(lines)], when, { writableObjectMode: true }),
    parser(rest = '') {
      function split([bytes]) {
        const lines = `${rest}${bytes}`.split('\n');
        rest = lines.pop();
        return lines;
      }
      return eachRecord(split, when, { readableObjectMode: true });
    },
    tap: (call) => eachRecord((records) => (call(records[0]), records), when),
    failingSort: (count, error) => allRecords((lines) => lines.map(failingAfter(count, error))),
  }),
};

/** Each gives the source, and any stage that belongs to it. `lines` throws half-way if the source is to fail. */
export const sources = {
  'an iterable': ({ lines }) => [Readable.from(lines)],
  bytes: ({ lines, kit }) => [Readable.from(inBlocks(lines), { objectMode: false }), kit.parser()],
  'a file stream': ({ path, kit }) => [fs.createReadStream(path, { highWaterMark: 4096 }), kit.parser()],
  'a reader': ({ lines, path, plain, options }) => [plain ? Readable.from(lines) : spillway.readLines(path, options)],
  "a builder's results"({ lines, plain }) {
    if (plain) return [Readable.from(lines)];
    const builder = new MapReduceBuilder().input(lines).map((line) => [[line.slice(5), line]]);
    return [builder.reduce((_, [line]) => line).execute(), map(([, line]) => line)];
  },
};

function* inBlocks(lines) {
  let block = [];
  for (const line of lines) if (block.push(line) === 100) yield asText(block.splice(0));
  if (block.length > 0) yield asText(block);
}

const same = (lines) => lines;
const sorted = (lines) => lines.toSorted();
const marked = (lines) => lines.map((line) => `${line}!`);
const mark = (options) => map((line) => `${line}!`, options);
const keys = (options) => map(([key]) => key, options);

/** Each stage is `[make, model, twin]`. */
const streaming = (make, model) => [make, model, eachRecord];
const gathering = (make, model) => [make, model, allRecords];

export const middles = {
  map: [streaming(mark, marked)],
  'map and filter': [
    streaming(mark, marked),
    streaming(
      (options) => filter((line) => line[4] !== '1', options),
      (lines) => lines.filter((line) => line[4] !== '1'),
    ),
  ],
  sort: [gathering(sort, sorted)],
  'map, sort and map': [streaming(mark, marked), gathering(sort, sorted), streaming(mark, marked)],
  reduce: [gathering((options) => reduce(() => 0, { by: (line) => line, ...options }), sorted), streaming(keys, same)],
  join: [
    gathering((options, { right }) => join(right(), { on: (line) => line.length, type: 'left', ...options }), same),
    streaming((options) => map(({ left }) => left, options), same),
  ],
  mapReduce: [
    gathering(
      (options) =>
        mapReduce(
          (line, _, mr) => mr.emitIntermediate(0, line),
          (_, line, mr) => mr.emit(0, line),
          options,
        ),
      sorted,
    ),
    streaming(keys, same),
  ],
  "a builder's stream": [
    gathering(
      () =>
        new MapReduceBuilder()
          .map((line) => [[line, 1]])
          .reduce(spillway.agg.sum())
          .stream(),
      sorted,
    ),
    streaming(keys, same),
  ],
  'a formatter and a parser': [streaming(spillway.toJsonl, same), streaming(spillway.parseJsonl, same)],
};

/** A Writable that keeps its records. Given `failure`, it fails at the first, after `ticks`: Node's races are that close. */
function keeper({ failure, ticks }, isSlow) {
  const records = [];
  const fail = (done, left) =>
    left > 0 ? queueMicrotask(() => process.nextTick(fail, done, left - 1)) : done(failure);
  function write(record, _, done) {
    const count = records.push(record);
    if (failure) fail(done, ticks);
    else if (isSlow && (count < 20 || count % 50 === 0)) setImmediate(done);
    else done();
  }
  const sink = new Writable({ objectMode: true, write });
  return { streams: [sink], output: () => (sink.writableFinished ? records : undefined) };
}

const fast = (setting) => keeper(setting, false);
const slow = (setting) => keeper(setting, true);
/** A path that cannot be written, if the sink is to fail. */
const outputPath = ({ folder, failure }) => joinPath(folder, failure ? 'input/output' : 'output');

/** Each gives its streams, and `output()`: the records, if it has taken them for the whole result. */
export const sinks = {
  'a fast Writable': fast,
  'a slow Writable': slow,
  'a formatter and a file stream'(setting) {
    const path = outputPath(setting);
    const file = fs.createWriteStream(path);
    return {
      streams: [setting.kit.formatter(), file],
      output: () => (file.writableFinished ? linesIn(path) : undefined),
    };
  },
  'a writer'(setting) {
    if (setting.plain) return slow(setting);
    const path = outputPath(setting);
    return { streams: [spillway.writeLines(path, setting.options)], output: () => linesIn(path) };
  },
  drain(setting) {
    if (setting.plain) return slow(setting);
    const records = [];
    const sink = drain((record) => (setting.failure ? Promise.reject(setting.failure) : records.push(record)));
    return { streams: [sink], output: () => (sink.writableFinished ? records : undefined) };
  },
  partition(setting) {
    if (setting.plain) return slow(setting);
    const [used, unused] = [slow(setting), fast({})];
    const to = (index) => (index === 0 ? used : unused).streams;
    return { streams: [partition({ count: 2, partitioner: () => 0, to, ...setting.options })], output: used.output };
  },
};
