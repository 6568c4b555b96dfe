// The loops that JavaScript runs several times too slowly, in AssemblyScript. They allocate nothing: the caller lays out
// the memory, and leaves 16 spare bytes after whatever a kernel reads or writes.
//
// V8 compiles a function well only once it is hot, and never in the middle of a call. So each call is kept short.
export { gather, gatheredEnd, lastGathered, sortSome, startSort } from './sort';
export { mergeEntries, startMerge } from './merge';
export { followTemplate, stageJsonLines } from './json';
export { findLineEnd, splitRow } from './rows';
export { stageCsvRows } from './csv';
export { passUnmarkedRows } from './marks';
export { findItems, foundItemsEnd, foundItemsLines } from './items';
export { stagedCount, stagedEnd, startStaging } from './staging';
export { addTotals, decimalVolume, keysAdded, overflowedEnd, placeTable, prefetchTotals, rehashTotals } from './totals';
export { describeLines, writeTotalsJson, writtenEnd, writtenLines } from './totals-json';
