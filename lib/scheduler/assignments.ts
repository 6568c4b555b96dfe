// Cuts each kind of input into the tasks of a segment.
import { free } from '../base/bytes.js';
import { LARGEST_PIECE } from '../base/thresholds.js';
import { unpack } from '../exec/inputs.js';
import { cutFiles, cutStream } from '../formats/cut-inputs.js';
import type { CutContext, Piece, ReadFormat } from '../formats/types.js';
import { findFiles, type Paths } from '../io/input/find-files.js';
import { BATCH_RECORDS, SizeSampler } from '../memory/size-sampler.js';
import { verbOf } from '../operators/verbs.js';
import type { ShuffleOperation } from '../plan/steps.js';
import { RangeSplitter } from '../shuffle/range-splitter.js';
import type { Run } from '../shuffle/run.js';
import type { Chunk, LiveRecords, PackedRecords, TaskInput } from '../task/task.js';
import type { InputQueue } from './input-queue.js';
import { TaskSizer } from './task-sizer.js';

export interface Assignment {
  input: TaskInput;
  /** How big the task is, as its sizer counts. */
  size: number;
  sizer: TaskSizer;
  /** The memory or file bytes that the input holds. */
  weight: number;
  /** How far it takes the progress. */
  progressBytes: number;
  file?: string;
  /** What to add to its lines. Unset, they follow those of the last task. */
  firstLine?: number;
  /** It has the last records of a chunk. */
  endsBatch?: boolean;
  release?(): void;
  wasVoid?: Piece['wasVoid'];
}

export interface Input {
  assignments: AsyncIterable<Assignment> | Iterable<Assignment>;
  totalBytes?: number;
}

export interface Limits {
  /** Most records in a task. */
  batchSize: number;
  creditBytes: number;
  threads: number;
  /** Each task costs as much again for each of its keys, so tasks should be few. */
  wantsLongTasks?: boolean;
}

export type PlacedChunk = Chunk & { file?: string };
type Chunks = AsyncIterable<PlacedChunk> | Iterable<PlacedChunk>;

const FIRST_PIECE_BYTES = 256;
const LARGEST_RANGE = 16 * 1024 * 1024;
/** Estimates of output are rough, so a task aims below its credit. */
const CREDIT_USED = 0.75;
/** A long task leaves each thread at least this many more. */
const TASKS_LEFT = 6;
const LONG_TASKS = { pieces: 12, ms: 500, left: 2 };

function recordSizer({ batchSize, creditBytes }: Limits): TaskSizer {
  return new TaskSizer(1, Math.min(batchSize, BATCH_RECORDS), creditBytes * CREDIT_USED);
}

export function fromChunks(chunks: Chunks, limits: Limits, look?: (chunk: PlacedChunk) => void): Input {
  const sizer = recordSizer(limits);
  async function* assignments() {
    for await (const chunk of chunks) {
      look?.(chunk);
      yield* slices(chunk as LiveRecords | PackedRecords, chunk.file, sizer);
    }
  }
  return { assignments: assignments() };
}

function* slices(
  chunk: LiveRecords | PackedRecords,
  file: string | undefined,
  sizer: TaskSizer,
): Generator<Assignment> {
  const place = { sizer, file, firstLine: 0, progressBytes: 0 };
  const count = chunk.kind === 'packed' ? chunk.count : chunk.records.length;
  if (count <= sizer.size) {
    yield { ...place, input: chunk, size: count, weight: chunk.weight, endsBatch: true };
    return;
  }
  const all = recordsOf(chunk);
  for (let start = 0; start < count;) {
    const records = all.slice(start, start + sizer.size);
    const lines = chunk.lines?.slice(start, start + records.length);
    const weight = Math.ceil((chunk.weight * records.length) / count);
    start += records.length;
    yield {
      ...place,
      input: { kind: 'records', records, lines, weight },
      size: records.length,
      weight,
      endsBatch: start === count,
    };
  }
}

/** Uses up a packed chunk. */
export function recordsOf(chunk: LiveRecords | PackedRecords): unknown[] {
  if (chunk.kind === 'records') return chunk.records;
  const records = unpack(chunk);
  free(chunk.bytes);
  return records;
}

type Cutting = Omit<CutContext, 'pieceBytes'>;

export async function fromFiles(paths: Paths, format: ReadFormat, cutting: Cutting, limits: Limits): Promise<Input> {
  const files = await findFiles(paths, cutting.warn);
  const known = files.every(({ size }) => size !== undefined);
  const totalBytes = known ? files.reduce((sum, { size }) => sum + size!, 0) : undefined;
  const cut = (context: CutContext) => cutFiles(files, format, context);
  return { assignments: fromPieces(cut, cutting, limits, totalBytes), totalBytes };
}

export function fromBytes(queue: InputQueue, format: ReadFormat, cutting: Cutting, limits: Limits): Input {
  async function* bytes() {
    for await (const { records } of queue.batches(cutting.signal)) {
      yield records.length === 1 ? (records[0] as Buffer) : Buffer.concat(records as Buffer[]);
    }
  }
  return { assignments: fromPieces((context) => cutStream(bytes(), format, context), cutting, limits) };
}

async function* fromPieces(
  cut: (context: CutContext) => AsyncIterable<Piece>,
  cutting: Cutting,
  limits: Limits,
  bytesLeft = 0,
): AsyncGenerator<Assignment> {
  const { pieces, ms, left } = limits.wantsLongTasks ? LONG_TASKS : { pieces: 1, ms: undefined, left: TASKS_LEFT };
  const sizer = new TaskSizer(
    FIRST_PIECE_BYTES,
    Math.min(LARGEST_PIECE * pieces, limits.creditBytes),
    limits.creditBytes * CREDIT_USED,
    ms,
  );
  const parsedSizer = recordSizer(limits);
  const sampler = new SizeSampler();
  for await (const piece of cut({ ...cutting, pieceBytes: () => sizer.size })) {
    const { body, file, firstLine, inputBytes } = piece;
    sizer.roomy = (bytesLeft -= inputBytes) / (limits.threads * left);
    if (body.kind !== 'parsed') {
      const size = body.kind === 'range' ? body.end - body.start : body.kind === 'rows' ? body.size : body.bytes.length;
      yield {
        input: body,
        size,
        sizer,
        weight: size,
        progressBytes: inputBytes,
        file,
        firstLine,
        release: () => piece.release?.(),
        wasVoid: piece.wasVoid,
      };
      continue;
    }
    piece.release?.();
    const weight = body.records.reduce((sum: number, record) => sum + sampler.weigh(record), 0);
    sizer.observe(weight, 0, 0);
    let progressBytes = inputBytes;
    for (const slice of slices({ ...body, kind: 'records', weight }, file, parsedSizer)) {
      yield { ...slice, progressBytes };
      progressBytes = 0;
    }
  }
}

/** `release` is given the bytes of the runs in memory that a finished task has freed. */
export function fromRuns(
  sides: Run[][],
  operation: ShuffleOperation<unknown>,
  { creditBytes }: Limits,
  release: (bytes: number) => void,
): Input {
  const splitter = new RangeSplitter(sides, verbOf(operation).cutRule(operation));
  const { overlapBytes, totalBytes } = splitter;
  // A range is several times what it shares with its neighbours, as far as its output can be held.
  const least = Math.max(1, overlapBytes, Math.min(overlapBytes * 4, creditBytes * CREDIT_USED, totalBytes / 64));
  const sizer = new TaskSizer(least, Math.max(least, LARGEST_RANGE), creditBytes * CREDIT_USED);
  function* assignments(): Generator<Assignment> {
    for (let cut; (cut = splitter.next(sizer.size));) {
      const { range, bytes, ownedBytes } = cut;
      yield {
        input: range,
        size: bytes,
        sizer,
        weight: bytes,
        progressBytes: bytes,
        release: () => release(ownedBytes),
      };
    }
  }
  return { assignments: assignments(), totalBytes };
}
