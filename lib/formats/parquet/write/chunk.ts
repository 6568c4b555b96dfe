// Writes the first rows of a column as the pages of one chunk. The library's own way takes ten times as long, since it
// works on arrays of values, and it writes no checksums.
import { ByteWriter as Output } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { ByteWriter } from '../../../base/bytes.js';
import { LENGTH_BYTES, widthOf } from '../layout.js';
import { boundsOf } from './bounds.js';
import type { Codec } from './codecs.js';
import type { Column } from './columns.js';
import { dictionaryOf, type PlainValues } from './dictionary.js';
import { writeHybrid } from './hybrid.js';
import { Scratch } from './scratch.js';
import type { ColumnMetaData, PageHeader } from './metadata.js';

const PAGE_BYTES = 1024 * 1024;

/** How many entries the first `rows` have. */
function entriesOf({ repeated, repetitions: { bytes, length } }: Column, rows: number): number {
  if (repeated === 0) return rows;
  let at = 0;
  for (let left = rows; at < length && (bytes[at] !== 0 || left-- > 0);) at++;
  return at;
}

function countValues({ definitions: { bytes }, defined }: Column, from: number, to: number): number {
  if (defined === 1 && !bytes.subarray(from, to).includes(0)) return to - from;
  let count = 0;
  for (let at = from; at < to; at++) if (bytes[at] === defined) count++;
  return count;
}

function plainValuesOf({ values: { view }, scalar: { width } }: Column, count: number, scratch: Scratch): PlainValues {
  const starts = scratch.take(count + 1);
  starts[0] = 0;
  for (let at = 0, start = 0; at < count; at++) {
    starts[at + 1] = start += width > 0 ? width : LENGTH_BYTES + view.getInt32(start, true);
  }
  return { view, starts, count };
}

/** Adds the bytes that each of its rows has to `sizes`. */
export function addRowSizes(column: Column, sizes: Float64Array): void {
  const { definitions, repetitions, values, defined, repeated, scalar } = column;
  for (let at = 0, row = -1, start = 0; at < definitions.length; at++) {
    if (repeated === 0 || repetitions.bytes[at] === 0) row++;
    const isValue = definitions.bytes[at] === defined;
    const size = isValue ? scalar.width || LENGTH_BYTES + values.view.getInt32(start, true) : 0;
    sizes[row] += 1 + size;
    start += size;
  }
}

export class ChunkWriter {
  private readonly page = new Output();
  private readonly header = new Output();
  private readonly scratch = { starts: new Scratch(), dictionary: new Scratch(), levels: new Scratch() };
  private uncompressed = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly codec: Codec,
  ) {}

  /** Takes the rows out of the column. `position` is where `out` starts in the file. */
  write(column: Column, rows: number, position: number): ColumnMetaData {
    const { out } = this;
    const { scalar, values } = column;
    const start = out.length;
    const entries = entriesOf(column, rows);
    const plain = plainValuesOf(column, countValues(column, 0, entries), this.scratch.starts);
    const { starts, count } = plain;
    const dictionary = scalar.element.type === 'BOOLEAN' ? undefined : dictionaryOf(plain, this.scratch.dictionary);
    this.uncompressed = 0;
    if (dictionary) {
      for (const first of dictionary.firsts)
        this.page.appendBytes(values.bytes.subarray(starts[first], starts[first + 1]));
      const details = { num_values: dictionary.firsts.length, encoding: 'PLAIN' } as const;
      this.endPage({ type: 'DICTIONARY_PAGE', dictionary_page_header: details });
    }
    const dataStart = out.length;
    const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN';
    const step = Math.ceil(entries / Math.ceil((entries + (dictionary ? count : starts[count])) / PAGE_BYTES));
    for (let from = 0, to, first = 0, last; from < entries; from = to, first = last) {
      to = Math.min(entries, from + step);
      while (column.repeated > 0 && to < entries && column.repetitions.bytes[to] !== 0) to++;
      last = to === entries ? count : first + countValues(column, from, to);
      if (column.repeated > 0) this.addLevels(column.repetitions.bytes.subarray(from, to), column.repeated);
      this.addLevels(column.definitions.bytes.subarray(from, to), column.defined);
      if (dictionary) this.addIndexes(dictionary.indexes.subarray(first, last), dictionary.firsts.length);
      else if (scalar.element.type === 'BOOLEAN') this.addBits(values.bytes.subarray(first, last));
      else this.page.appendBytes(values.bytes.subarray(starts[first], starts[last]));
      const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
      this.endPage({ type: 'DATA_PAGE', data_page_header: { num_values: to - from, encoding, ...levels } });
    }
    const statistics = { null_count: BigInt(entries - count), ...boundsOf(plain, dictionary?.firsts, scalar) };
    dropStart(column.definitions, entries);
    dropStart(column.repetitions, column.repeated > 0 ? entries : 0);
    dropStart(values, starts[count]);
    return {
      type: scalar.element.type!,
      encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['PLAIN', 'RLE'],
      path_in_schema: column.path,
      codec: this.codec.name,
      num_values: BigInt(entries),
      total_compressed_size: BigInt(out.length - start),
      total_uncompressed_size: BigInt(this.uncompressed),
      data_page_offset: BigInt(position + dataStart),
      dictionary_page_offset: dictionary && BigInt(position + start),
      statistics,
    };
  }

  private addLevels(levels: Uint8Array, most: number): void {
    const { page } = this;
    const start = page.index;
    page.appendUint32(0);
    const wide = this.scratch.levels.take(levels.length);
    wide.set(levels);
    writeHybrid(page, wide, widthOf(most));
    page.view.setUint32(start, page.index - start - LENGTH_BYTES, true);
  }

  private addIndexes(indexes: Int32Array, size: number): void {
    const width = Math.max(1, widthOf(size - 1));
    this.page.appendUint8(width);
    writeHybrid(this.page, indexes, width);
  }

  private addBits(booleans: Uint8Array): void {
    const bits = new Uint8Array(Math.ceil(booleans.length / 8));
    for (let at = 0; at < booleans.length; at++) bits[at >> 3] |= booleans[at] << (at & 7);
    this.page.appendBytes(bits);
  }

  private endPage(details: Omit<PageHeader, 'compressed_page_size' | 'uncompressed_page_size'>): void {
    const { page, header, out } = this;
    const packed = this.codec.pack(page.getBytes());
    const crc = process.getBuiltinModule('node:zlib').crc32(packed) | 0;
    writePageHeader(header, {
      ...details,
      uncompressed_page_size: page.index,
      compressed_page_size: packed.length,
      crc,
    });
    for (const bytes of [header.getBytes(), packed]) appendBytes(out, bytes);
    this.uncompressed += header.index + page.index;
    page.index = header.index = 0;
  }
}

export function appendBytes(out: ByteWriter, bytes: Uint8Array): void {
  out.reserve(bytes.length);
  out.bytes.set(bytes, out.length);
  out.length += bytes.length;
}

function dropStart(part: ByteWriter, length: number): void {
  part.bytes.copyWithin(0, length, part.length);
  part.length -= length;
}
