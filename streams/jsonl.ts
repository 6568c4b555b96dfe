import { formatter, parser, reader, writer } from '../lib/api/stages/create.js';
import type { Sink, Source, Stage, StageOptions, WriterOptions } from '../lib/api/stages/types.js';
import { jsonlReading, type ReadJsonlOptions } from '../lib/formats/read-options.js';
import { jsonlWriting } from '../lib/formats/write-options.js';
import type { Paths } from '../lib/io/input/find-files.js';

type ReadOptions = ReadJsonlOptions & StageOptions<string>;

/** Reads a path, folder, glob or list of them, and emits the JSON value on each line. */
export function readJsonl<Out = unknown>(paths: Paths, options: ReadOptions = {}): Source<Out> {
  return reader('readJsonl', jsonlReading, paths, options);
}

/** Takes bytes, and emits the JSON value on each line. */
export function parseJsonl<Out = unknown>(options: ReadOptions = {}): Stage<Uint8Array | string, Out> {
  return parser('parseJsonl', jsonlReading, options);
}

/** Takes records, and emits the bytes of a line of JSON for each record. */
export function toJsonl<In>(options: StageOptions<In> = {}): Stage<In, Buffer> {
  return formatter('toJsonl', jsonlWriting, options);
}

/** Writes a line of JSON for each record. The file is replaced only on success; a `.gz`, `.zst` or `.br` path is compressed. */
export function writeJsonl<In>(path: string | URL, options: WriterOptions<In> = {}): Sink<In> {
  return writer('writeJsonl', jsonlWriting, path, options);
}
