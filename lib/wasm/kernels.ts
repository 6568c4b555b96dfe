/** The functions of kernels/, which documents them. All take and give numbers: addresses, counts, and 0 or 1 for a flag. */
export interface Kernels {
  startSort(entries: number, count: number, items: number): number;
  sortSome(): number;
  gather(item: number, end: number, out: number, full: number): number;
  gatheredEnd(): number;
  lastGathered(): number;

  startMerge(runs: number, sharedPrefix: number): void;
  mergeEntries(runs: number, sharedPrefix: number, out: number, full: number): number;

  passUnmarkedRows(at: number, end: number, columns: number, count: number, ...syntax: CsvSigns): number;
  findItems(at: number, end: number, longest: number, deepest: number, offset: number, ...rest: ItemsOutput): number;
  foundItemsEnd(): number;
  foundItemsLines(): number;

  splitLines(at: number, end: number, most: number, column: number, cr: number): number;
  splitCsv(at: number, end: number, most: number, column: number, width: number, ...syntax: CsvSyntax): number;
  readNulls(column: number, count: number, text: number, length: number): void;
  readNumbers(column: number, count: number, mark: number, unit: bigint, unitLength: number): void;
  readDates(column: number, count: number, order: number, dropsFiner: number): void;
  readBooleans(column: number, count: number): void;
  unpack(column: number, count: number, root: number, settings: number): void;
  nextOdd(from: number, to: number): number;
  keepRows(count: number, firstColumn: number, endColumn: number): void;

  readRecords(...all: [...EntryWindow, most: number, column: number, takesFirst: number]): number;
  readGroups(...all: [...EntryWindow, most: number, ...KeyColumns, values: number]): number;
  readResults(...all: [...EntryWindow, most: number, ...KeyColumns, results: number, ...Aggregators]): number;
  describeJoin(...all: [...KeyColumns, left: number, keepsLeft: number, keepsRight: number, filters: number]): void;
  readJoined(...all: [...EntryWindow, ...EntryWindow, most: number]): number;

  writeRows(from: number, to: number, template: number, least: number): number;
  encodeRows(from: number, to: number, template: number, column: number, out: number): number;
  writeEntries(from: number, to: number, out: number, key: number, value: number, ...rest: EntryRules): number;

  clearTable(bucketBytes: number): void;
  doubleBuckets(): void;
  keyCount(): number;
  tableEnd(): number;
  findKeys(column: number, from: number, to: number, stateBytes: number, sequence: number): void;
  toNumbers(source: number, column: number, from: number, to: number, needsNumbers: number): number;
  addColumn(code: number, offset: number, column: number, nulls: number, from: number, to: number): number;
  splitMembers(at: number, end: number, most: number, column: number): number;
  startDrain(): void;
  drainSome(...all: [...Aggregators, sequence: number, pieceBytes: number, out: number, full: number]): number;
}

export type EntryWindow = [at: number, end: number, isAll: number];
export type KeyColumns = [first: number, parts: number];
export type Aggregators = [plan: number, count: number];
export type CsvSyntax = [
  spares: number,
  delimiter: number,
  quote: number,
  trim: number,
  escape: number,
  comment: number,
  commentLength: number,
];
type CsvSigns = [delimiter: number, quote: number, comment: number, escape: number];
type ItemsOutput = [firstLine: number, out: number, full: number];
type EntryRules = [sequence: number, cutoff: number, cutoffLength: number, onlyNew: number];
