// All that a cluster's runtime may use of the engine. `cluster/` imports nothing else from `lib/`, so the rest can
// change freely. Only re-exports belong here: they cost the bundles nothing.

// Errors, options and bytes.
export { sharedLength } from '../base/byte-ranges.js';
export { allocate, asBuffer, ByteReader, ByteWriter, free, viewOf } from '../base/bytes.js';
export { type ErrorCode, messageOf, SpillwayError, type Warning } from '../base/errors.js';
export { CR, findLineEnd, LF, LineCounter, pastLastLineEnd, pastLineEnd } from '../base/line-ends.js';
export { render } from '../base/message.js';
export { checkArgument, formatSize, parseSize, type Size, size } from '../base/options.js';
export { absolutePath } from '../base/paths.js';
export { type Place, placeError } from '../base/place-error.js';
export { preview } from '../base/preview.js';
export { LARGEST_PIECE } from '../base/thresholds.js';
export { THOROUGH } from '../codec/fidelity.js';
export { writeNumberKey } from '../codec/number-key.js';
export { readValue, writeValue } from '../codec/value.js';

// Reading and writing files.
export { fragileOrder } from '../formats/column-order.js';
export { cutSource, textRulesOf } from '../formats/cut-source.js';
export { createFramer, formatOf } from '../formats/formats.js';
export { cutLines } from '../formats/lines/cut.js';
export type { CutContext, Framer, Piece, ReadFormat } from '../formats/types.js';
export { type Text, TextReader } from '../io/input/decode.js';
export { findFiles, type Paths } from '../io/input/find-files.js';
export type { Source } from '../io/input/source.js';
export { ValidUtf8 } from '../io/input/valid-utf8.js';

// The parts of CSV's cutter.
export { BlockCutter } from '../formats/csv/block-cutter.js';
export { Conventions, holdsEvidence } from '../formats/csv/conventions.js';
export { faultPiece, TOTALS_WARNING } from '../formats/csv/cut.js';
export type { Dialect } from '../formats/csv/dialect.js';
export { rowTooBig } from '../formats/csv/faults.js';
export type { Head } from '../formats/csv/head.js';
export { HeadReader } from '../formats/csv/head-reader.js';
export type { CsvSettings } from '../formats/csv/options.js';
export { RowEnds } from '../formats/csv/row-ends.js';
export { endsWithTotals } from '../formats/csv/survey.js';
export { checkUnits, unitsMet } from '../formats/csv/units.js';
export { crOf } from '../formats/read-options.js';

// A job: its steps, its units and its functions.
export { type Link, linkOf } from './fusion/link.js';
export type { Items } from './fusion/side.js';
export { carried } from '../functions/carried.js';
export { objectsIn } from '../functions/context-data.js';
export { ContextWatch } from '../functions/context-watch.js';
export { type JoinRun, type KeyTypes, keyTypesWarning } from '../operators/common/key-types.js';
export { verbOf } from '../operators/verbs.js';
export { callsOf } from '../plan/calls.js';
export { columnsTakenBy, noteColumns } from '../plan/flow.js';
export { insistsOnWorkers } from '../plan/shipping.js';
export type { ShuffleOperation, SourceOperation, Step } from '../plan/steps.js';
export { rightCollector, toUnits, type Unit } from '../plan/units.js';

// Running a task, and what it reports.
export { SegmentRunner } from '../exec/segment-runner.js';
export { loadUnits } from '../scheduler/executor.js';
export { Monitor } from '../scheduler/monitor.js';
export { TaskChannel } from '../task/channel.js';
export { type FieldReport, unknownFieldError } from '../task/field-watch.js';
export type {
  Counts,
  Fault,
  PackedRecords,
  ShuffleSpec,
  TaskEnd,
  TaskEvent,
  TaskInput,
  UnitSpec,
} from '../task/task.js';
export { packContexts, unpackContexts } from '../workers/contexts.js';
export { type PackedError, packError, unpackError } from '../workers/error-transfer.js';

// Sorted runs, and the memory that they may take.
export type { Grant } from '../memory/grant.js';
export { Account } from '../memory/ledger.js';
export { BATCH_RECORDS } from '../memory/size-sampler.js';
export { HEADER, SEQUENCE } from '../wasm/layout.js';
export { endOf, keyEndOf } from '../shuffle/entry.js';
export { MergeCursor } from '../shuffle/merge-cursor.js';
export { type CutRule, RangeSplitter } from '../shuffle/range-splitter.js';
export { RunCursor } from '../shuffle/run-cursor.js';
export { RunStore, type StoreOptions } from '../shuffle/run-store.js';
export { BLOCK_HEADER, type Bound, lengthOf, type MergeRange, type Run } from '../shuffle/run.js';

// Formats that are not text.
export { loadParquetParts } from '../formats/parquet/format.js';
export type { Learner } from '../formats/types.js';
export { type Chain, type Needs, needsOf } from '../plan/needs.js';
