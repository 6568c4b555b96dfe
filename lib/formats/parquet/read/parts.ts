// For a reader that cannot seek, and is sent the parts of a file that it asks for: first its tail, then its row groups.
import type { Piece } from '../../types.js';
import { footerLength, readFooter } from './footer.js';
import { columnsIn, type Slice, type Table } from './table.js';

export { isSummary } from '../summaries.js';
export { tableOf } from './table.js';

export interface Survey {
  /** How many of the file's last bytes its footer takes. Without the rest, the tail was shorter than that. */
  length: number;
  names?: string[];
  groups?: [start: number, end: number][];
}

export function surveyTail(tail: Buffer, size: number, file: string): Survey {
  const length = footerLength(tail, size, file);
  if (length > tail.length) return { length };
  const { fields, groups } = readFooter(tail, size, file);
  return { length, names: fields.map(({ name }) => name), groups: groups.map(({ start, end }) => [start, end]) };
}

/** The result makes a piece of the row group that starts at a place. */
export function openTail(
  tail: Buffer,
  size: number,
  file: string,
  table: Table,
): (start: number, bytes: Buffer) => Piece {
  const footer = readFooter(tail, size, file);
  const columns = columnsIn(file, footer, table);
  return (start, bytes) => {
    const group = footer.groups.find((each) => each.start === start)!;
    const dialect: Slice = { columns, group, from: 0, to: group.rows, groupId: '' };
    return { body: { kind: 'block', bytes, dialect }, firstLine: group.firstRow + 1, inputBytes: bytes.length };
  };
}
