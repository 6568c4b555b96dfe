// The loops that JavaScript runs several times too slowly, in AssemblyScript. They allocate nothing: the caller lays out
// the memory, and leaves 16 spare bytes after whatever a kernel reads or writes.
//
// V8 compiles a function well only once it is hot, and never in the middle of a call. So each call is kept short.
export { addColumn, toNumbers } from './aggregate/aggregators';
export { drainSome, startDrain } from './aggregate/drain';
export { splitMembers } from './aggregate/lists';
export { clearTable, doubleBuckets, findKeys, keyCount, tableEnd } from './aggregate/table';
export { splitCsv } from './csv/split';
export { readBooleans, readDates, readNulls, readNumbers } from './csv/types';
export { passUnmarkedRows } from './csv/marks';
export { findItems, foundItemsEnd, foundItemsLines } from './json/items';
export { splitLines } from './rows';
export { keepRows, nextOdd } from './selection';
export { describeJoin, readJoined } from './shuffle/join';
export { mergeEntries, startMerge } from './shuffle/merge';
export { readGroups, readRecords, readResults } from './shuffle/read';
export { gather, gatheredEnd, lastGathered, sortSome, startSort } from './shuffle/sort';
export { encodeRows, writeEntries, writeRows } from './template';
export { unpack } from './unpack';
