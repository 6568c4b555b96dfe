// Drives the cutters and parsers as the engine does, on one thread.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { render } from '../../build/lib/base/message.js';
import { createParser } from '../../build/lib/formats/formats.js';
import * as readOptions from '../../build/lib/formats/read-options.js';
import { cutFiles, cutStream } from '../../build/lib/formats/cut-inputs.js';
import { findFiles } from '../../build/lib/io/input/find-files.js';
import { parseAll } from '../batch/rows.js';

export function formatOf(name, options = {}) {
  return readOptions[`${name}Reading`].format('test', options);
}

export function contextOf({ pieceBytes = 256 * 1024, signal = new AbortController().signal } = {}) {
  const warnings = [];
  return {
    pieceBytes: () => pieceBytes,
    signal,
    warn: (warning) => warnings.push({ ...warning, message: render(warning.message) }),
    warnings,
  };
}

/** Reads paths. The result holds `records`, `lines`, `bad`, `warnings`, `rows`, `kinds`, `inputBytes` and `error`. */
export async function readPaths(paths, format, settings = {}) {
  const context = contextOf(settings);
  return consume(cutFiles(await findFiles(paths), format, context), format, context, settings);
}

/** As `readPaths`, for an iterable of chunks. */
export function readChunks(chunks, format, settings = {}) {
  const context = contextOf(settings);
  async function* source() {
    yield* chunks;
  }
  return consume(cutStream(source(), format, context), format, context, settings);
}

export function readText(text, format, settings) {
  return readChunks([Buffer.from(text)], format, settings);
}

/** Reads a file of any size in ranges, which `cutFiles` does only for large ones. */
export async function readRanges(file, format, settings) {
  const fd = fs.openSync(file);
  const textEnd = fs.fstatSync(fd).size;
  const pieces = [];
  for (let start = 0; start < textEnd; start += settings.pieceBytes) {
    const end = Math.min(textEnd, start + settings.pieceBytes);
    pieces.push({ body: { kind: 'range', fd, start, end, textStart: 0, textEnd }, inputBytes: end - start });
  }
  try {
    return await consume(pieces, format, contextOf(), settings);
  } finally {
    fs.closeSync(fd);
  }
}

/** Parses pieces in order. One may bring its `parser` along. */
export async function consume(pieces, format, { warnings }, { fields, limit = 7, onRecord, onRow }) {
  const result = { records: [], lines: [], bad: [], warnings, rows: 0, kinds: new Set(), inputBytes: 0 };
  let firstLine = 1;
  let file;
  const sink = {
    record(value, line) {
      result.records.push(value);
      result.lines.push(firstLine + line);
      onRecord?.(value);
    },
    bad: ({ code, message }, text, line) => result.bad.push({ code, message, text, line: firstLine + line }),
    warn(code, message, line) {
      if (warnings.some((warning) => warning.code === code && warning.file === file)) return;
      warnings.push({ code, message: render(message), line: firstLine + line, file });
    },
  };
  try {
    for await (const piece of pieces) {
      ({ file, firstLine = firstLine } = piece);
      result.kinds.add(piece.body.kind);
      result.inputBytes += piece.inputBytes;
      try {
        if (piece.body.kind === 'parsed') {
          result.records.push(...piece.body.records);
          continue;
        }
        const parser = piece.parser ?? createParser(transferred(piece.body), format);
        await parseAll(parser, sink, { limit, fields, onRow: (...row) => (result.rows++, onRow?.(...row)) });
        firstLine += parser.lineCount;
      } catch (error) {
        error.line += firstLine;
        throw error;
      } finally {
        piece.release?.();
      }
    }
  } catch (error) {
    result.error = error;
  }
  return result;
}

export function transferred(body) {
  return structuredClone(body, { transfer: body.kind === 'block' ? [body.bytes.buffer] : [] });
}

/** What must not depend on cuts, piece sizes or fast paths. */
export function outcome({ records, lines, bad, warnings, error }) {
  return {
    records,
    lines,
    bad,
    warnings: warnings.map(({ code, message, line }) => ({ code, message, line })),
    error: error && { code: error.code, message: error.message, line: error.line },
  };
}

/** Chunks of the given sizes in turn, all in one buffer that is overwritten for each. */
export function* chunksOf(bytes, ...sizes) {
  const shared = Buffer.alloc(Math.max(...sizes));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const length = bytes.copy(shared.fill(0x21), 0, at, at + sizes[turn % sizes.length]);
    yield shared.subarray(0, length);
    at += length;
  }
}

/** Gives each test of the enclosing `describe` an empty folder. */
export function useFolder() {
  const folder = {
    path: '',
    write(name, content) {
      const file = path.join(folder.path, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, content);
      return file;
    },
  };
  beforeEach(() => void (folder.path = fs.mkdtempSync(path.join(os.tmpdir(), 'spillway-reading-'))));
  afterEach(() => fs.rmSync(folder.path, { recursive: true }));
  return folder;
}
