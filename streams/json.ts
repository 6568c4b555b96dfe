import { formatter, parser, reader, writer } from '../lib/api/stages/create.js';
import type { Sink, Source, Stage, StageOptions, WriterOptions } from '../lib/api/stages/types.js';
import { jsonReading, type ReadJsonOptions } from '../lib/formats/read-options.js';
import { jsonWriting } from '../lib/formats/write-options.js';
import type { Paths } from '../lib/io/input/find-files.js';

type ReadOptions = ReadJsonOptions & StageOptions<string>;

/** Reads a path, folder, glob or list of them, and emits the items of a JSON document's array, or else its one value. Documents may follow one another. */
export function readJson<Out = unknown>(paths: Paths, options: ReadOptions = {}): Source<Out> {
  return reader('readJson', jsonReading, paths, options);
}

/** Takes bytes, and emits the items of a JSON document's array, or else its one value. Documents may follow one another. */
export function parseJson<Out = unknown>(options: ReadOptions = {}): Stage<Uint8Array | string, Out> {
  return parser('parseJson', jsonReading, options);
}

/** Takes records, and emits the bytes of one JSON array. */
export function toJson<In>(options: StageOptions<In> = {}): Stage<In, Buffer> {
  return formatter('toJson', jsonWriting, options);
}

/** Writes one JSON array. The file is replaced only on success; a `.gz`, `.zst` or `.br` path is compressed. */
export function writeJson<In>(path: string | URL, options: WriterOptions<In> = {}): Sink<In> {
  return writer('writeJson', jsonWriting, path, options);
}
