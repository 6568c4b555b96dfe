/** The functions of kernels/, which documents them. All take and give numbers: addresses, counts, and 0 or 1 for a flag. */
export interface Kernels {
  startSort(entries: number, count: number, items: number): number;
  sortSome(): number;
  gather(item: number, end: number, out: number, full: number): number;
  gatheredEnd(): number;
  lastGathered(): number;

  startMerge(runs: number, sharedPrefix: number): void;
  mergeEntries(runs: number, sharedPrefix: number, out: number, full: number): number;

  findLineEnd(this: void, at: number): number;
  splitRow(this: void, start: number, delimiter: number, quote: number, cells: number, width: number): number;
  followTemplate(this: void, at: number, ...rest: [...Template, ...Fields]): number;
  passUnmarkedRows(at: number, end: number, delimiter: number, quote: number, columns: number, count: number): number;
  findItems(...all: [...Text, deepest: number, offset: number, firstLine: number, out: number, full: number]): number;
  foundItemsEnd(): number;
  foundItemsLines(): number;

  startStaging(parts: number, list: number, plan: number, totals: number, start: number, limit: number): void;
  stageJsonLines(...all: [...Text, ...Template, ...Fields]): number;
  stageCsvRows(...all: [...Text, delimiter: number, quote: number, columns: number, count: number, ...Fields]): number;
  stagedCount(): number;
  stagedEnd(): number;

  placeTable(buckets: number, entries: number, ...rest: [...Totals, wide: number]): void;
  decimalVolume(rows: number, end: number): number;
  prefetchTotals(rows: number, end: number): number;
  addTotals(rows: number, end: number, entriesEnd: number, sequence: number, overflow: number): number;
  keysAdded(): number;
  overflowedEnd(): number;
  rehashTotals(old: number, end: number): void;

  describeLines(parts: number, list: number, ...rest: [...Totals, labels: number, scratch: number]): void;
  writeTotalsJson(entries: number, end: number, out: number, full: number): number;
  writtenLines(): number;
  writtenEnd(): number;
}

type Text = [at: number, end: number, longestRecord: number];
type Template = [steps: number, stepsEnd: number, tail: number, tailLength: number];
type Totals = [count: number, sums: number, means: number];
type Fields = [row: number, width: number];
