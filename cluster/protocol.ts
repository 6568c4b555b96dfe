// What a task is told and what it answers. docs/cluster.md describes the frames that carry it.
import type { Counts, CutRule, FieldReport, KeyTypes, PackedError, Paths, Warning } from '../lib/api/engine.js';
import type { Submitter } from './submitter.js';
import type { Marks, TableTop } from './tables.js';

/** A frame's first byte. */
export const Tag = {
  order: 0x4f,
  split: 0x53,
  data: 0x44,
  block: 0x42,
  records: 0x50,
  text: 0x54,
  report: 0x52,
  failure: 0x46,
  end: 0x45,
} as const;

/** What the job file's function is called with. */
export interface JobArguments {
  input?: unknown;
  output?: unknown;
  args?: unknown;
}

export interface Job extends JobArguments {
  submitter: Submitter;
}

/** One phase, as far as the driver needs to know it. */
export interface PhaseOutline {
  name: string;
  /** The phases whose output it takes. None, if it reads files. */
  inputs: number[];
  paths?: string[];
  /** Those given as URL objects, which are local whatever Hadoop's default file system is. */
  localPaths?: string[];
  /** Lines and CSV can be read from the middle of a file. A CSV reader's first file settles the fields of the rest. */
  reads?: 'lines' | 'csv' | 'parquet' | 'whole';
  cutRule?: CutRule;
  /** In hexadecimal, the keys at which parts must start. Unset, the driver samples. */
  bounds?: string[];
  gives: 'blocks' | 'records' | 'text';
  /** `absolute` is what the path means if it is local, as a URL always is. */
  output?: { path: string; absolute: string; isUrl: boolean; isParquet: boolean };
  needsLayout?: boolean;
  learnsLayout?: boolean;
}

export interface Description {
  /** Each after those that it takes from. */
  phases: PhaseOutline[];
  /** The URL of each location given to `fromModule` or `preload`. */
  modules: Record<string, string>;
}

/** A place in the order of entries, with its key in hexadecimal. */
export type WireBound = [key: string, sequence: number];

/** What a CSV reader learns from its first file, and a Parquet reader from its footers. */
export interface Head {
  /** The header's fields, which later files follow. */
  csvFields?: string[];
  /** The fields of its records. */
  columns?: readonly string[];
  /** The columns of folders that hold numbers. */
  numbers?: string[];
}

/** By name, the CSV files of which a task gets splits. */
export type Tops = Record<string, TableTop>;

export interface PhaseOrder {
  kind: 'run';
  phase: number;
  task: number;
  /** The budget of a stage that sets no `memory`, and the folder of one that sets no `tmpDir`. */
  memory?: number;
  tmpDir?: string;
  /** By phase, for the readers of tables so far. */
  heads?: (Head | null)[];
  tops?: Tops;
  lower?: WireBound | null;
  upper?: WireBound | null;
  /** How many records the tasks before this one take. */
  firstIndex?: number;
  /** Into how many ranges, at most, the output will be cut. */
  ranges?: number;
  layout?: unknown;
  /** Stop at the first output, and answer with its layout; or, for a writer that learns one, answer with examples. */
  findsLayout?: boolean;
}

export type Order =
  | PhaseOrder
  | { kind: 'describe' }
  | { kind: 'list'; paths: Paths }
  | { kind: 'findText' | 'findFields' | 'countLines' | 'surveyTails'; phase: number }
  | { kind: 'findTable'; phase: number; paths: string[]; stored: string[] }
  | { kind: 'learnLayout'; examples: string[]; heads: (Head | null)[] }
  | { kind: 'findTops'; phase: number; heads: (Head | null)[] }
  | { kind: 'surveyLines' | 'findEvidence' | 'learnConventions'; phase: number; top: TableTop }
  | { kind: 'checkFields' }
  /** `listingWarnings` has a list for each phase. */
  | { kind: 'settle'; failure?: undefined; listingWarnings?: Warning[][] }
  /** `failure` is that of the task which ended the job, and `linesBefore` come before its split. */
  | { kind: 'settle'; failure: string; linesBefore?: number };

/** The first frame of every task. `names` are those of the phases on the submitting machine. */
export type Envelope = Order & { job: Job; names?: string[] };

/** A whole file, or the lines or CSV rows that start from byte `start` up to `end`. */
export interface Split {
  file: string;
  start?: number;
  end?: number;
  /** No lines come before it in its file. */
  first: boolean;
  last?: boolean;
}

/** A task knows lines and indexes only from its own start. */
export interface Incident {
  unit: number;
  split?: Split;
  line?: number;
  index?: number;
}

export interface PackedFault extends Incident {
  error: PackedError;
  /** These two are encoded values. */
  record: Uint8Array;
  key?: Uint8Array;
}

export interface Report {
  phase: number;
  task: number;
  counts: Counts[];
  fields: (FieldReport | undefined)[];
  /** Of the keys that it gave to a join. */
  keyTypes?: KeyTypes;
  marks: Marks;
  /** Of the CSV columns that it read. */
  numberUnits?: [field: string, unit: string][];
  splits: { split: Split; lineCount: number }[];
  warnings: (Incident & { code: string; message: string })[];
  /** Every record for an `onError` function; of those that are only skipped, the first. */
  faults: PackedFault[];
  /** The environment variables that it read, and that only the submitter has. */
  missedVariables: Set<string>;
}

export type Failure = { error: PackedError } | { phase: number; task: number; fault: PackedFault };

export interface Totals {
  recordsIn: number;
  recordsOut: number;
  skipped: number;
}

export interface Settlement {
  totals: Totals;
  warnings: { code: string; message: string }[];
}
