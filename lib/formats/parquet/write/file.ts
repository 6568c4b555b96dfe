// The part of writing that the calling thread does. It gathers fragments into row groups, and cuts those by their rows
// alone, so the file's bytes do not depend on how the work was shared.
import { ByteWriter as Output } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { ByteWriter } from '../../../base/bytes.js';
import type { WriteFormat } from '../../types.js';
import { ROW_GROUP_BYTES, ROW_GROUP_ROWS } from '../limits.js';
import type { ParquetWriteSettings } from '../options.js';
import type { Struct } from '../schema.js';
import { KEPT_BYTES } from './bounds.js';
import { addRowSizes, appendBytes, ChunkWriter } from './chunk.js';
import { type Codec, codecOf } from './codecs.js';
import { Columns } from './columns.js';
import type { RowGroup } from './metadata.js';

const MAGIC = Buffer.from('PAR1');
const NOTHING = Buffer.alloc(0);

export async function createFileWriter({ settings }: WriteFormat): Promise<FileWriter> {
  const { schema, compression } = settings as ParquetWriteSettings;
  return new FileWriter(schema, await codecOf(compression));
}

/** Writes one file after another. */
class FileWriter {
  private readonly out = new ByteWriter();
  private readonly chunks: ChunkWriter;
  private columns!: Columns;
  private groups: RowGroup[] = [];
  /** How much of the file has been given out. */
  private position = 0;

  constructor(
    private readonly schema: Struct | undefined,
    codec: Codec,
  ) {
    this.chunks = new ChunkWriter(this.out, codec);
  }

  open(first: Buffer, layout: unknown): Buffer {
    this.start(this.schema ?? (layout as Struct));
    return this.more(first);
  }

  more(fragment: Buffer): Buffer {
    const { columns } = this;
    if (fragment.length > 0) columns.append(fragment);
    while (columns.rows >= ROW_GROUP_ROWS || columns.byteLength >= ROW_GROUP_BYTES) this.writeGroup();
    return this.take();
  }

  close(empty: boolean, names: readonly string[] = []): Buffer {
    if (empty) this.start(this.schema ?? { fields: names.map((name) => [name, 'null']) });
    const { columns, groups } = this;
    if (columns.rows > 0) this.writeGroup();
    columns.release();
    const footer = new Output();
    const rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
    const metadata = { version: 1, created_by: 'spillway', metadata_length: 0 };
    writeMetadata(footer, { ...metadata, schema: columns.elements, num_rows: rows, row_groups: groups }, KEPT_BYTES);
    for (const bytes of [footer.getBytes(), MAGIC]) appendBytes(this.out, bytes);
    return this.take();
  }

  private start(schema: Struct): void {
    this.columns = new Columns(schema, false);
    this.groups = [];
    this.position = 0;
    appendBytes(this.out, MAGIC);
  }

  private take(): Buffer {
    this.position += this.out.length;
    return this.out.length > 0 ? this.out.take(256) : NOTHING;
  }

  private rowsInGroup(): number {
    const { columns } = this;
    const most = Math.min(columns.rows, ROW_GROUP_ROWS);
    if (columns.byteLength < ROW_GROUP_BYTES) return most;
    const sizes = new Float64Array(columns.rows);
    for (const column of columns.all) addRowSizes(column, sizes);
    let rows = 0;
    for (let bytes = 0; rows < most && bytes < ROW_GROUP_BYTES;) bytes += sizes[rows++];
    return rows;
  }

  private writeGroup(): void {
    const rows = this.rowsInGroup();
    const start = this.position + this.out.length;
    const chunks = this.columns.all.map((column) => this.chunks.write(column, rows, this.position));
    this.columns.rows -= rows;
    this.groups.push({
      columns: chunks.map((data) => ({ file_offset: 0n, meta_data: data })),
      num_rows: BigInt(rows),
      total_byte_size: chunks.reduce((sum, chunk) => sum + chunk.total_uncompressed_size, 0n),
      file_offset: BigInt(start),
      total_compressed_size: BigInt(this.position + this.out.length - start),
    });
  }
}
