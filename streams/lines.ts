import { formatter, parser, reader, writer } from '../lib/api/stages/create.js';
import type { Sink, Source, Stage, StageOptions, WriterOptions } from '../lib/api/stages/types.js';
import { linesReading, type ReadLinesOptions } from '../lib/formats/read-options.js';
import { linesWriting } from '../lib/formats/write-options.js';
import type { Paths } from '../lib/io/input/find-files.js';

type ReadOptions = ReadLinesOptions & StageOptions<string>;

/** Reads a path, folder, glob or list of them, and emits each line, without its end. */
export function readLines(paths: Paths, options: ReadOptions = {}): Source<string> {
  return reader('readLines', linesReading, paths, options);
}

/** Takes bytes, and emits each line, without its end. */
export function parseLines(options: ReadOptions = {}): Stage<Uint8Array | string, string> {
  return parser('parseLines', linesReading, options);
}

/** Takes records, and emits the bytes of a line for each record. */
export function toLines<In extends string | number | bigint | boolean>(
  options: StageOptions<In> = {},
): Stage<In, Buffer> {
  return formatter('toLines', linesWriting, options);
}

/** Writes a line for each record. The file is replaced only on success; a `.gz`, `.zst` or `.br` path is compressed. */
export function writeLines<In extends string | number | bigint | boolean>(
  path: string | URL,
  options: WriterOptions<In> = {},
): Sink<In> {
  return writer('writeLines', linesWriting, path, options);
}
