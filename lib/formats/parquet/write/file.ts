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
import type { ColumnMetaData, RowGroup } from './metadata.js';

const MAGIC = Buffer.from('PAR1');
const NOTHING = Buffer.alloc(0);
/** Workers would run out of tasks while a whole group was written. So each fragment pays for this many times its bytes. */
const PACE = 2;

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
  /** The group of which some columns have been written. */
  private begun: { rows: number; start: number; chunks: ColumnMetaData[] } | undefined;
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
    this.writeColumns(
      fragment.length * PACE,
      () => columns.rows >= ROW_GROUP_ROWS || columns.byteLength >= ROW_GROUP_BYTES,
    );
    return this.take();
  }

  close(empty: boolean, names: readonly string[] = []): Buffer {
    if (empty) this.start(this.schema ?? { fields: names.map((name) => [name, 'null']) });
    const { columns, groups } = this;
    this.writeColumns(Infinity, () => columns.rows > 0);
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
    this.begun = undefined;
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

  /** Stops once it has taken `bytes` out of the columns, or between groups if no other `isDue`. */
  private writeColumns(bytes: number, isDue: () => boolean): void {
    const { all } = this.columns;
    while (bytes > 0 && (this.begun || isDue())) {
      this.begun ??= { rows: this.rowsInGroup(), start: this.position + this.out.length, chunks: [] };
      const { rows, start, chunks } = this.begun;
      const column = all[chunks.length];
      bytes -= column.values.length + column.definitions.length;
      chunks.push(this.chunks.write(column, rows, this.position));
      bytes += column.values.length + column.definitions.length;
      if (chunks.length === all.length) this.endGroup(rows, start, chunks);
    }
  }

  private endGroup(rows: number, start: number, chunks: ColumnMetaData[]): void {
    this.begun = undefined;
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
