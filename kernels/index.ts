// The loops that JavaScript runs several times too slowly, in AssemblyScript. They allocate nothing and keep no data of
// their own: the caller lays out the memory, and leaves 16 spare bytes after whatever a kernel reads or writes.
export { gather, gatheredEnd, lastGathered, sortEntries } from './sort';
export { followTemplate } from './json';
export { findLineEnd, splitRow } from './rows';
export { internBatch } from './table';
