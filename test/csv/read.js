// Drives the cutter and the parser as the engine does.
import { deepStrictEqual } from 'node:assert';
import { render } from '../../build/lib/base/message.js';
import { cutCsv } from '../../build/lib/formats/csv/cut.js';
import { csvReading } from '../../build/lib/formats/csv/options.js';
import { createCsvParser } from '../../build/lib/formats/csv/parser.js';
import { parseAll } from '../batch/rows.js';

/** Chunks of the given sizes in turn. Each is spoiled once the next is asked for. */
async function* chunksOf(text, sizes = [Infinity]) {
  const bytes = Buffer.from(text);
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const chunk = Buffer.from(bytes.subarray(at, at + sizes[turn % sizes.length]));
    at += chunk.length;
    yield chunk;
    chunk.fill('"');
  }
}

/** Never rejects for a fault in the text: that is the result's `error`. */
export async function read(input, options = {}, how = {}) {
  const { sizes, pieceBytes = 65536, fields, file, shared = {}, onPiece } = how;
  const format = csvReading.format('readCsv', options);
  const result = { records: [], lines: [], bad: [], warnings: [], rows: 0, error: undefined };
  const context = {
    pieceBytes: () => pieceBytes,
    signal: new AbortController().signal,
    warn: (warning) => result.warnings.push({ ...warning, message: render(warning.message) }),
  };
  let firstLine;
  const sink = {
    record(record, line) {
      result.records.push(record);
      result.lines.push(firstLine + line);
    },
    warn: (code, message, line) => result.warnings.push({ code, message: render(message), line: firstLine + line }),
    bad: ({ code, message }, raw, line) => result.bad.push({ code, message, raw, line: firstLine + line }),
  };
  const chunks = typeof input === 'string' ? chunksOf(input, sizes) : input;
  for await (const piece of cutCsv(chunks, format, context, file, shared)) {
    firstLine = piece.firstLine ?? firstLine;
    const body = structuredClone(piece.body, { transfer: [piece.body.bytes.buffer] });
    const parser = createCsvParser(body, structuredClone(format));
    try {
      await parseAll(parser, sink, { limit: 3, fields, onRow: () => result.rows++ });
    } catch (error) {
      if (error.name !== 'SpillwayError') throw error;
      result.error = { code: error.code, message: error.message, line: firstLine + error.line };
      break;
    }
    firstLine += parser.lineCount;
    onPiece?.(result);
  }
  return result;
}

/** Reads the text whole and byte by byte, and insists on one result. */
export async function readBothWays(text, options, how) {
  const whole = await read(text, options, how);
  deepStrictEqual(await read(text, options, { ...how, sizes: [1], pieceBytes: 64 }), whole);
  return whole;
}

/** The records of a text that must have no fault. */
export async function recordsOf(text, options, how) {
  const { records, bad, error } = await readBothWays(text, options, how);
  if (error ?? bad[0]) throw new Error((error ?? bad[0]).message);
  return records;
}
