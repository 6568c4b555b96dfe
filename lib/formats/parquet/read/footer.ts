import type { ColumnChunk, CompressionCodec } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import { Unsupported } from '../../../io/compression/damage.js';
import { within } from '../limits.js';
import { NO_COLUMNS } from '../options.js';
import { badInput, check } from './faults.js';
import { type Field, fieldsOf, type Leaf, leavesOf } from './fields.js';
import { endOfStruct } from './thrift.js';

/** The pages of one leaf in one row group. */
export interface Chunk {
  start: number;
  entries: number;
  codec: CompressionCodec | undefined;
}

export interface RowGroup {
  /** From 1. */
  number: number;
  /** How many rows come before it in its file. */
  firstRow: number;
  rows: number;
  /** Its pages lie between these places. */
  start: number;
  end: number;
  chunks: Chunk[];
}

export interface Footer {
  fields: Field[];
  /** Without the empty ones. */
  groups: RowGroup[];
  /** How many bytes before the footer it does not account for. */
  slack: number;
}

const MAGIC = 'PAR1';
const ENCRYPTED_MAGIC = 'PARE';
/** The footer's length, and the magic. */
export const TRAILER_BYTES = 8;
/** Old writers left the header of a dictionary out of a chunk's size. */
const UNCOUNTED_BYTES = 100;

const encrypted = () => new Unsupported('is encrypted Parquet, which is not read. Write it again without encryption');

/** How many of the file's last bytes `readFooter` needs. `tail` has the trailer, if the file is that long. */
export function footerLength(tail: Buffer, size: number, file: string): number {
  try {
    const magic = tail.toString('latin1', Math.max(0, tail.length - MAGIC.length));
    if (magic === ENCRYPTED_MAGIC) throw encrypted();
    if (magic !== MAGIC || size < MAGIC.length + TRAILER_BYTES) {
      throw new Unsupported(`does not end in ${MAGIC}, so it is cut short, has junk at its end, or is not Parquet`);
    }
    const length = within('footer', tail.readUInt32LE(tail.length - TRAILER_BYTES)) + TRAILER_BYTES;
    check(length + MAGIC.length <= size, 'the footer is longer than the file');
    return length;
  } catch (error) {
    throw unreadable(file, error);
  }
}

export function readFooter(tail: Buffer, size: number, file: string): Footer {
  const bytes = tail.subarray(-footerLength(tail, size, file));
  try {
    check(endOfStruct(bytes) <= bytes.length - TRAILER_BYTES, 'the footer does not end');
    const metadata = parquetMetadata(bytes, { geoparquet: false });
    const fields = fieldsOf(metadata.schema);
    const leaves = fields.flatMap(leavesOf);
    const dataEnd = size - bytes.length;
    const groups: RowGroup[] = [];
    let firstRow = 0;
    for (const [at, { columns, num_rows: count }] of metadata.row_groups.entries()) {
      if (columns.some(({ crypto_metadata: crypto }) => crypto)) throw encrypted();
      check(count >= 0 && columns.length === leaves.length, 'a row group does not fit the schema');
      const rows = within('rowGroup', Number(count));
      if (rows === 0) continue;
      check(leaves.length > 0, 'there are rows without columns');
      const chunks = columns.map((column, index) => chunkOf(column, leaves[index], rows, dataEnd));
      const start = chunks.reduce((least, chunk) => Math.min(least, chunk.start), dataEnd);
      const end = chunks.reduce((most, chunk) => Math.max(most, chunk.end), 0);
      groups.push({ number: at + 1, firstRow, rows, start, end: Math.min(dataEnd, end + UNCOUNTED_BYTES), chunks });
      firstRow += rows;
    }
    const all = metadata.row_groups.flatMap(({ columns }) => columns);
    const slack = dataEnd - all.reduce((most, column) => Math.max(most, endOfParts(column)), MAGIC.length);
    // Some writers leave the total at zero.
    check([0, firstRow].includes(Number(metadata.num_rows)), 'the row groups do not add up to its count of rows');
    return { fields: fields.length === 1 && fields[0].name === NO_COLUMNS ? [] : fields, groups, slack };
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** Of files that were joined end to end, the last one's footer would be taken for that of the first. */
export function checkIsAlone(
  { slack }: Footer,
  read: (position: number, length: number) => Buffer,
  file: string,
): void {
  if (slack < TRAILER_BYTES || read(slack - MAGIC.length, 2 * MAGIC.length).toString() !== MAGIC + MAGIC) return;
  throw unreadable(file, new Unsupported('is several files joined, which Parquet does not allow. Keep them apart'));
}

/** Where the last of a chunk's pages, indexes and filter ends. */
function endOfParts({ meta_data: data, ...indexes }: ColumnChunk): number {
  const parts = [
    [data?.dictionary_page_offset || data?.data_page_offset, data?.total_compressed_size],
    [data?.bloom_filter_offset, data?.bloom_filter_length],
    [indexes.column_index_offset, indexes.column_index_length],
    [indexes.offset_index_offset, indexes.offset_index_length],
  ];
  return Math.max(...parts.map(([start, length]) => Number(start) + Number(length) || 0));
}

function chunkOf(column: ColumnChunk, leaf: Leaf, rows: number, dataEnd: number): Chunk & { end: number } {
  const { meta_data: data, file_path: elsewhere } = column;
  if (elsewhere) throw new Unsupported('only points to other Parquet files. Read those');
  check(data?.type === leaf.element.type && data, `the column '${leaf.path}' does not fit the schema`);
  const offsets = [data.dictionary_page_offset, data.data_page_offset].map(Number).filter((offset) => offset > 0);
  const start = Math.min(...offsets);
  const end = start + Number(data.total_compressed_size);
  const entries = Number(data.num_values);
  check(start < end && end <= dataEnd, `the column '${leaf.path}' lies outside the file`);
  check(
    leaf.repeated > 0 ? entries >= rows : entries === rows,
    `the column '${leaf.path}' has other rows than the rest`,
  );
  return { start, end, entries, codec: data.codec };
}

function unreadable(file: string, error: unknown): Error {
  return Object.assign(badInput(`Cannot read ${file}: it`, error), { file });
}
