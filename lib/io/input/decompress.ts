import { SpillwayError } from '../../base/errors.js';
import { msg, useReader } from '../../base/message.js';
import { unreadable } from '../compression/damage.js';
import { gunzip, unbrotli } from '../compression/zlib.js';
import type { Lookahead } from './lookahead.js';

type Unpack = (chunks: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;

const UNPACKERS = {
  gzip: () => gunzip,
  brotli: () => unbrotli,
  zstd: async () => (await import('../compression/unzstd.js')).unzstd,
  xz: async () => (await import('../compression/unxz.js')).unxz,
  bzip2: async () => (await import('../compression/unbzip2.js')).unbzip2,
} satisfies Record<string, () => Unpack | Promise<Unpack>>;

export type Compression = keyof typeof UNPACKERS;

/** A compressed file can be made to hold itself. */
const MOST_LAYERS = 8;
const TAR_HEADER_BYTES = 512;
const TAR_CHECKSUM = { start: 148, end: 156 };

const PARQUET = 'a Parquet file';
const CONTAINERS = [
  { signature: '\x1f\x8b', name: 'gzip' },
  { signature: 'PK\x03\x04', name: 'a zip archive or an Excel workbook' },
  { signature: 'PK\x05\x06', name: 'an empty zip archive' },
  { signature: '7z\xbc\xaf\x27\x1c', name: 'a 7z archive' },
  { signature: 'Rar!\x1a\x07', name: 'a RAR archive' },
  { signature: '\xd0\xcf\x11\xe0\xa1\xb1', name: 'an Excel workbook or another Office file' },
  { signature: '\x28\xb5\x2f\xfd', name: 'zstd' },
  // A frame to be skipped, as pzstd starts with.
  ...Array.from('PQRSTUVWXYZ[\\]^_', (first) => ({ signature: `${first}*M\x18`, name: 'zstd' })),
  { signature: '\xfd7zXZ\0', name: 'xz' },
  // A first block, or the end of an empty file.
  ...Array.from('123456789').flatMap((level) =>
    ['1AY&SY', '\x17rE8P\x90'].map((next) => ({ signature: `BZh${level}${next}`, name: 'bzip2' })),
  ),
  { signature: '\x04\x22\x4d\x18', name: 'compressed with LZ4' },
  { signature: 'LZIP\x01', name: 'compressed with lzip' },
  { signature: '\x89LZO\0', name: 'compressed with lzop' },
  { signature: '\xff\x06\0\0sNaPpY', name: 'compressed with Snappy' },
  { signature: '\x1f\x9d', name: 'compressed with compress (.Z)' },
  { signature: 'PAR1\x15', name: PARQUET },
  { signature: 'Obj\x01', name: 'an Avro file' },
  { signature: 'ARROW1\0\0', name: 'an Arrow file' },
  { signature: 'SEQ\x06', name: 'a Hadoop sequence file' },
  { signature: 'SQLite format 3\0', name: 'an SQLite database' },
];

export interface Layer {
  /** The compression that is around it, from the outside in. */
  around: readonly Compression[];
  /** Whether more bytes can be waited for without holding back a record. */
  mayWait(bytes: Buffer): boolean;
}

/**
 * Goes by the first bytes, and by the name only for brotli, which has no signature. Refuses formats that would otherwise
 * be read as nonsense.
 */
export async function compressionOf(input: Lookahead, name: string, layer: Layer): Promise<Compression | undefined> {
  const { around } = layer;
  const [first] = await input.fill((bytes) => bytes.length === 0);
  if (around.length === 0 && first !== undefined && /\.br$/i.test(name)) return 'brotli';
  let kind = (await input.match(CONTAINERS.filter(({ signature }) => signature.charCodeAt(0) === first)))?.name;
  if (kind && kind in UNPACKERS && around.length < MOST_LAYERS) return kind as Compression;
  if (isTar(await input.fill((bytes) => !kind && bytes.length < TAR_HEADER_BYTES && layer.mayWait(bytes)))) {
    kind = 'a tar archive';
  }
  if (kind === undefined) return undefined;
  if (kind === PARQUET && around.length === 0) {
    const message = msg`Cannot read ${name}: it is ${kind}, not text. To read it, ${useReader('parquet', 'readParquet')}`;
    throw new SpillwayError('SPILLWAY_BAD_INPUT', message);
  }
  const layers = `${around.length > 1 ? `${around.length} layers of ` : ''}${[...new Set(around)].join(' and ')}`;
  const what = around.length === 0 ? kind : `${kind}, inside ${layers}`;
  const problem = `it is ${what}. Unpack it or export it as text; only gzip, zstd, xz, bzip2 and brotli are unpacked as they are read`;
  throw new SpillwayError('SPILLWAY_BAD_INPUT', `Cannot read ${name}: ${problem}`);
}

/** Call the result's `return` to let go of the decompressor early. */
export async function* decompress(
  chunks: AsyncIterable<Buffer>,
  compression: Compression,
  name: string,
): AsyncGenerator<Buffer> {
  try {
    yield* (await UNPACKERS[compression]())(chunks);
  } catch (error) {
    throw unreadable(name, compression, error);
  }
}

/** The oldest kind of tar has no signature, but every kind has this checksum, and zeros that text does not have. */
function isTar(bytes: Buffer): boolean {
  const header = bytes.subarray(0, TAR_HEADER_BYTES);
  if (header.length < TAR_HEADER_BYTES || !header.includes('\0\0\0\0')) return false;
  const { start, end } = TAR_CHECKSUM;
  const sum = header.reduce((total, byte, at) => total + (at >= start && at < end ? 0x20 : byte), 0);
  return sum === parseInt(header.toString('latin1', start, end), 8);
}
