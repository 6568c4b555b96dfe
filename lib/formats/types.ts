// The contract between the engine and the formats.
//
// Reading has two halves. On the calling thread, input is cut into pieces that hold whole records. On any thread, a
// piece is parsed. Records, errors and line numbers never depend on where the cuts fall.
import type { SpillwayError, Warning } from '../base/errors.js';
import type { Message } from '../base/message.js';
import type { Batch } from '../batch/batch.js';
import type { Rows, TakeRows } from '../batch/rows.js';
import type { Schema } from '../batch/schema.js';
import type { Template } from '../batch/template.js';
import type { Wanted } from '../batch/wanted.js';
import type { InputFile } from '../io/input/find-files.js';
import type { Text } from '../io/input/decode.js';
import type { Source } from '../io/input/source.js';

/** A format and its checked options, as plain data that can be posted to a worker. */
export interface ReadFormat {
  name: 'lines' | 'jsonl' | 'csv' | 'json' | 'files' | 'parquet';
  encoding: string;
  maxRecordSize: number;
  /** The options that only this format has. */
  settings: object;
}

/**
 * The lines that start in `[start, end)` of an open file or, with `chain`, the records that end there. The parser reads
 * them, and finds the edges, itself.
 */
export interface FileRange {
  kind: 'range';
  fd: number;
  start: number;
  end: number;
  /** Where the file's text starts, past any byte-order mark, and ends. */
  textStart: number;
  textEnd: number;
  dialect?: unknown;
  /** Its place among the ranges whose edges depend on each other (see ranges/chain.ts). */
  chain?: { memory: SharedArrayBuffer; slot: number };
}

/** Whole records. `bytes` is alone in its ArrayBuffer: the engine transfers it, and frees it after the parse. */
export interface TextBlock {
  kind: 'block';
  bytes: Uint8Array;
  /** Plain data that the cutter learned and the parser needs, such as a CSV file's header. */
  dialect?: unknown;
}

/** Some rows of an open file that is stored by column. The parser reads what it needs of them itself. */
export interface RowRange {
  kind: 'rows';
  fd: number;
  /** What it counts for, in place of bytes of text. */
  size: number;
  /** Plain data that says which rows they are, and where. */
  dialect: unknown;
}

export type TextBody = FileRange | TextBlock;
/** What a parser is given. */
export type Body = TextBody | RowRange;

/** Records of a format that is parsed on the calling thread. `lines` count from 1 in the file. */
export interface ParsedRecords {
  kind: 'parsed';
  records: unknown[];
  lines?: number[];
}

export interface Piece {
  body: Body | ParsedRecords;
  file?: string;
  /** The line, from 1, on which this piece starts. Set on a file's first piece; unset, it follows the last piece. */
  firstLine?: number;
  /** How much of the input, as stored, this piece stands for. */
  inputBytes: number;
  /** The engine calls this once no thread uses the piece any more, whatever the outcome. */
  release?(): void;
  /** Once it has been parsed: whether it left its records to later pieces, and so says nothing of their cost. */
  wasVoid?: () => boolean;
}

export interface CutContext {
  /** How many bytes the next piece should hold, from 64 up. It changes as the engine learns what records cost. */
  pieceBytes(): number;
  /** Once aborted, the cutter stops waiting for input. */
  signal: AbortSignal;
  warn(warning: Warning): void;
  /** Hears the fields of a table's records, before its first piece. */
  noteColumns?(fields: readonly string[]): void;
}

/** One file or stream that is ready to be cut. */
export interface OpenText {
  text: Text;
  source: Source;
  format: ReadFormat;
  context: CutContext;
  file?: string;
  /** One object for all the files of a reader, in which a format may keep what it learns. */
  shared: object;
  /** Pieces may keep the file open until they are released. */
  allowsRanges: boolean;
  /** As the context's, for this file. */
  warn: (warning: Warning) => void;
}

/** Lines here count from 0 at the piece's first line. */
export interface ParseSink {
  /** `null` is passed on too: the engine skips and counts it. */
  record(value: unknown, line: number): void;
  /** A record that `onError` may skip. The message gives the cause; the engine adds the place. */
  bad(error: SpillwayError, rawText: string, line: number): void;
  warn(code: string, message: Message, line: number): void;
  /** If false, a batch is worth filling only where that is the fastest way to its records. */
  readonly mayTakeRows: boolean;
  /** Set if nothing reads any other field of the records. */
  readonly wantedFields?: readonly string[];
  /** At most once for a piece. `describe` adds the format's columns. Nothing where there are no kernels. */
  openPipe(describe: (batch: Batch) => Schema): RowPipe | undefined;
  /** The rows in the batch follow the records so far. `parse` must then return true, without giving more. */
  rows(filling: Filling): void;
}

export interface RowPipe {
  readonly batch: Batch;
  /** Call before each filling. Returns false if the batch cannot be used. */
  prepare(): boolean;
  /** From now on, as if `mayTakeRows` were false. */
  readonly isRefused: boolean;
}

export interface Filling {
  count: number;
  /** Each row's line counts from this one (see ROW_LINES). */
  firstLine: number;
  /** Gives the sink what the general parser makes of a row. */
  parseRow(row: number): void;
}

export interface PieceParser {
  /**
   * Gives the sink about `limit` more records, or a batch, and returns false once the piece is used up. A fault that no `onError`
   * may skip is thrown, with `line` set as the sink counts lines.
   */
  parse(sink: ParseSink, limit: number): boolean;
  /** How many lines the piece held. Valid once it is used up. */
  readonly lineCount: number;
}

/** A format and its checked options, as plain data that can be posted to a worker. */
export interface WriteFormat {
  name: 'lines' | 'jsonl' | 'csv' | 'json' | 'parquet';
  settings: object;
  /** The order of the records' fields, where it is known and an object would not keep it. */
  columnOrder?: readonly string[];
}

/** Hears of a value that is written otherwise than it was given. */
export type WriteWarning = (code: string, message: Message) => void;

/** Turns records into text, on any thread. */
export interface Formatter {
  /** The record's text with its separator. Throws a `SpillwayError` for a record that the format cannot hold. */
  format(record: unknown): string;
  /** Plain data that the first record settled and every thread must follow, such as CSV columns. */
  readonly layout?: unknown;
  /** False until it has seen enough records for `bind`. */
  readonly isReady?: boolean;
  /** How kernels write rows of this schema as `format` would, if they can. */
  bind(schema: Schema): RowText | undefined;
}

export interface RowText {
  template: Template;
  /** A row of fewer bytes is left to `format`. */
  least: number;
}

/** Turns records into bytes for the framer, on any thread. It stands in for a formatter where a format is not text. */
export interface Encoder {
  /** It has no layout yet, and its bytes are the records as stored values, for a learner. */
  readonly isSampling: boolean;
  readonly layout: unknown;
  /** About how many bytes it holds. */
  readonly length: number;
  /** Throws a `SpillwayError` for a record that the format cannot hold, and then keeps nothing of it. */
  add(record: unknown): void;
  /** Nothing if the rows must come as records. */
  bind(rows: Rows): TakeRows | undefined;
  /** What it holds, in a buffer of its own. */
  take(): Uint8Array;
  close(): void;
}

/** Works out a layout from the first records of the output. */
export interface Learner {
  /** It reaches 1 when there have been enough. */
  readonly progress: number;
  /** `size` is that of the stored record. Returns whether it changed the layout, and throws as `Encoder.add` does. */
  learn(record: unknown, size: number): boolean;
  /** An encoder whose layout holds all the records that were learned. */
  settle(): Encoder;
}

/** Adds what stands once in the output, such as a header or brackets, on the calling thread. */
export interface Framer {
  /** True if formatting cannot be shared among threads until one formatter has given its `layout`. */
  readonly needsLayout: boolean;
  /** If it has this, the rest must wait for it. */
  prepare?(): Promise<void>;
  /** What to write in place of the first formatted bytes. */
  open(first: Buffer, layout: unknown): Buffer;
  /** The same for any later ones. Unset if they are written as they are. */
  more?(bytes: Buffer): Buffer;
  /** What to write last. `empty` says that `open` was never called; `columns` are those that records would have had. */
  close(empty: boolean, columns?: readonly string[]): Buffer;
}

/** All that the engine knows of a format. No other code goes by a format's name. */
export interface Format {
  /** What a reader can be started at, past the top of a file: any line, a row below the header, a row group, or nothing. */
  readonly splitsAt: 'line' | 'row' | 'row group' | 'nothing';
  /** Its records may share a line, so one may be whole before a line has ended. */
  readonly isDocument?: boolean;
  /** Its records have fields, of which only some may be decoded. */
  readonly hasFields?: boolean;
  /** Its fields are stored apart, and only those that a job uses are read. */
  readonly isColumnar?: boolean;
  /** A header names its records' fields. */
  readonly hasHeader?: boolean;
  /** A record that it reads can carry its JSON text. */
  readonly givesJsonText?: boolean;
  /** It writes a record's JSON text, where there is one, in place of the record. */
  readonly takesJsonText?: boolean;
  /** Runs on the calling thread. A format of text has this, and any other has `cutFiles`. */
  cut?(input: OpenText): AsyncIterable<Piece>;
  cutFiles?(files: InputFile[], format: ReadFormat, context: CutContext): AsyncIterable<Piece>;
  /** Works on any thread. Unset if `cut` gives records. Nothing reads more of them than is `wanted`, if that is set. */
  createParser?(body: Body, format: ReadFormat, wanted?: Wanted): PieceParser | Promise<PieceParser>;
  /** `layout` is another formatter's, or `undefined` until one has learned it. */
  createFormatter?(format: WriteFormat, layout: unknown, warn?: WriteWarning): Formatter;
  createEncoder?(format: WriteFormat, layout: unknown): Promise<Encoder>;
  /** Whether its encoders are sampling until they are given a layout. */
  learnsLayout?(format: WriteFormat): boolean;
  createLearner?(format: WriteFormat): Promise<Learner>;
  /** Unset if the output is just its records. */
  createFramer?(format: WriteFormat): Framer;
}
