import type { Gunzip } from 'node:zlib';
import { free } from '../../base/bytes.js';
import { messageOf, SpillwayError } from '../../base/errors.js';
import { LARGEST_PIECE } from '../../base/thresholds.js';
import type { Lookahead } from './lookahead.js';

/** A gzip file can be made to hold itself. */
const MOST_GZIP_LAYERS = 8;
const TAR_HEADER_BYTES = 512;
const TAR_CHECKSUM = { start: 148, end: 156 };

const CONTAINERS = [
  { signature: '\x1f\x8b', name: 'gzip' },
  { signature: 'PK\x03\x04', name: 'a zip archive or an Excel workbook' },
  { signature: 'PK\x05\x06', name: 'an empty zip archive' },
  { signature: '7z\xbc\xaf\x27\x1c', name: 'a 7z archive' },
  { signature: 'Rar!\x1a\x07', name: 'a RAR archive' },
  { signature: '\xd0\xcf\x11\xe0\xa1\xb1', name: 'an Excel workbook or another Office file' },
  { signature: '\x28\xb5\x2f\xfd', name: 'compressed with zstd' },
  { signature: '\x50\x2a\x4d\x18', name: 'compressed with zstd' },
  { signature: '\xfd7zXZ\0', name: 'compressed with xz' },
  ...Array.from('123456789', (level) => ({ signature: `BZh${level}1AY&SY`, name: 'compressed with bzip2' })),
  { signature: '\x04\x22\x4d\x18', name: 'compressed with LZ4' },
  { signature: 'LZIP\x01', name: 'compressed with lzip' },
  { signature: '\x89LZO\0', name: 'compressed with lzop' },
  { signature: '\xff\x06\0\0sNaPpY', name: 'compressed with Snappy' },
  { signature: '\x1f\x9d', name: 'compressed with compress (.Z)' },
  { signature: 'PAR1\x15', name: 'a Parquet file' },
  { signature: 'Obj\x01', name: 'an Avro file' },
  { signature: 'ARROW1\0\0', name: 'an Arrow file' },
  { signature: 'SEQ\x06', name: 'a Hadoop sequence file' },
  { signature: 'SQLite format 3\0', name: 'an SQLite database' },
];

export interface Layer {
  /** How many layers of gzip are around it. */
  depth: number;
  /** Whether more bytes can be waited for without holding back a record. */
  mayWait(bytes: Buffer): boolean;
}

/** Goes by the first bytes and not by the name. Refuses formats that would otherwise be read as nonsense. */
export async function isGzip(input: Lookahead, name: string, layer: Layer): Promise<boolean> {
  const [first] = await input.fill((bytes) => bytes.length === 0);
  let kind = (await input.match(CONTAINERS.filter(({ signature }) => signature.charCodeAt(0) === first)))?.name;
  if (kind === 'gzip' && layer.depth < MOST_GZIP_LAYERS) return true;
  if (isTar(await input.fill((bytes) => !kind && bytes.length < TAR_HEADER_BYTES && layer.mayWait(bytes)))) {
    kind = 'a tar archive';
  }
  if (kind === undefined) return false;
  const what = layer.depth === 0 ? kind : `${kind}, inside ${layer.depth > 1 ? `${layer.depth} layers of ` : ''}gzip`;
  const problem = `it is ${what}. Unpack it or export it as text; only gzip is unpacked as it is read`;
  throw new SpillwayError('SPILLWAY_BAD_INPUT', `Cannot read ${name}: ${problem}`);
}

/** The oldest kind of tar has no signature, but every kind has this checksum, and zeros that text does not have. */
function isTar(bytes: Buffer): boolean {
  const header = bytes.subarray(0, TAR_HEADER_BYTES);
  if (header.length < TAR_HEADER_BYTES || !header.includes('\0\0\0\0')) return false;
  const { start, end } = TAR_CHECKSUM;
  const sum = header.reduce((total, byte, at) => total + (at >= start && at < end ? 0x20 : byte), 0);
  return sum === parseInt(header.toString('latin1', start, end), 8);
}

/** The content of all the members. Call the result's `return` to let go of the decompressor early. */
export async function* gunzip(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const stream = process.getBuiltinModule('node:zlib').createGunzip({ chunkSize: LARGEST_PIECE });
  let failure: { error: unknown } | undefined;
  const feeding = feed(chunks, stream, name).catch((error: unknown) => {
    failure = { error };
    stream.destroy();
  });
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      yield chunk;
      // zlib has gone on to another buffer once it has filled this one.
      if (chunk.byteOffset + chunk.length === chunk.buffer.byteLength) free(chunk);
    }
    await feeding;
  } catch (cause) {
    if (!failure) throw damaged(name, messageOf(cause), cause);
  } finally {
    stream.destroy();
  }
  if (failure) throw failure.error;
}

async function feed(chunks: AsyncIterable<Buffer>, stream: Gunzip, name: string): Promise<void> {
  let inPadding = false;
  for await (const chunk of chunks) {
    let used = 0;
    if (!inPadding) {
      const before = stream.bytesWritten;
      if (await new Promise((resolve) => stream.write(chunk, resolve))) return;
      used = stream.bytesWritten - before;
      if (stream.destroyed && !stream.readableEnded && used === chunk.length) return;
      inPadding = used < chunk.length;
    }
    // zlib takes a zero after a member for padding, and would drop whatever follows without a word.
    if (chunk.subarray(used).some((byte) => byte !== 0)) throw damaged(name, 'more data follows its end');
  }
  if (!stream.destroyed) stream.end();
}

function damaged(name: string, problem: string, cause?: unknown): SpillwayError {
  const message = `Cannot read ${name}: its gzip data is cut short or damaged (${problem})`;
  return new SpillwayError('SPILLWAY_BAD_INPUT', message, { cause });
}
