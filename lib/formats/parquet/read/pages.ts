// Walks the pages of one column chunk, and holds only one at a time.
import type { PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { asBuffer, free, viewOf } from '../../../base/bytes.js';
import { within } from '../limits.js';
import type { Unpack } from './codecs.js';
import { check } from './faults.js';
import { endOfStruct } from './thrift.js';

/** Gives a buffer of its own. */
export type ReadAt = (position: number, length: number) => Buffer;

const USUAL_HEADER_BYTES = 512;

export class Pages {
  private bodyStart = 0;

  constructor(
    private readonly readAt: ReadAt,
    private position: number,
    private readonly end: number,
    private readonly unpackBytes: Unpack,
  ) {}

  next(): PageHeader {
    const { position, end } = this;
    let bytes = this.readAt(position, Math.min(USUAL_HEADER_BYTES, end - position));
    for (let needed; (needed = endOfStruct(bytes)) > bytes.length;) {
      check(position + needed <= end, 'a page is missing');
      bytes = this.readAt(position, Math.min(within('pageHeader', needed) * 2, end - position));
    }
    const reader = { view: viewOf(bytes), offset: 0 };
    const header = parquetHeader(reader);
    for (const size of [header.compressed_page_size, header.uncompressed_page_size]) {
      check(Number.isInteger(size) && size >= 0, 'a page has no size');
      within('page', size);
    }
    this.bodyStart = position + reader.offset;
    this.position = this.bodyStart + header.compressed_page_size;
    check(this.position <= end, 'a page goes past its row group');
    return header;
  }

  /** The latest page, as it is stored. */
  stored({ compressed_page_size: size, crc }: PageHeader): Buffer {
    const bytes = this.readAt(this.bodyStart, size);
    const isSound = crc === undefined || process.getBuiltinModule('node:zlib').crc32(bytes) === crc >>> 0;
    check(isSound, 'the checksum of a page is wrong');
    return bytes;
  }

  /** Uses up `packed`. */
  unpack(packed: Buffer, length: number): Buffer {
    // Some writers store nothing at all for no values, which no codec takes.
    if (length === 0) return Buffer.alloc(0);
    const bytes = asBuffer(this.unpackBytes(packed, length));
    check(bytes.length === length, 'a page has another size than it says');
    if (bytes.buffer !== packed.buffer) free(packed);
    return bytes;
  }
}
