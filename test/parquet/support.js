import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { readParquet, writeParquet } from 'spillway';
import { run } from '../stages/support.js';

export const read = (paths, options) => run(readParquet(paths, options));

/** Gives the path. */
export async function write(path, records, options) {
  await pipeline(Readable.from(records), writeParquet(path, options));
  return path;
}

export const metadataOf = (path) => parquetMetadata(fs.readFileSync(path));

/** The file's bytes, with a footer that `change` has had. */
export function withFooter(path, change) {
  const [bytes, metadata, footer] = [fs.readFileSync(path), metadataOf(path), new ByteWriter()];
  for (const { columns } of metadata.row_groups) for (const column of columns) delete column.meta_data.statistics;
  change(metadata);
  writeMetadata(footer, metadata);
  return Buffer.concat([bytes.subarray(0, -8 - metadata.metadata_length), footer.getBytes(), Buffer.from('PAR1')]);
}

/** A value of each kind that is learned, and nulls and empties at each depth. */
export const VARIED = [
  {
    id: 1,
    text: 'größe 😀',
    ratio: 0.5,
    big: 2n ** 63n - 1n,
    huge: 10n ** 30n + 1n,
    flag: true,
    time: new Date(-1),
    bytes: Buffer.from([0, 255]),
    lists: [[1, null], [], null],
    user: { name: 'a', tags: ['x'] },
    map: new Map([[1, { at: [new Date(5)] }]]),
  },
  { id: 2, text: '', ratio: NaN, big: -3, huge: 0, flag: false, lists: [], user: { tags: [] }, map: new Map() },
  {},
];

const NULLS = Object.fromEntries(Object.keys(VARIED[0]).map((name) => [name, null]));

/** What a reader makes of those. */
export const VARIED_READ = [
  { ...VARIED[0], huge: String(VARIED[0].huge) },
  { ...NULLS, ...VARIED[1], user: { name: null, tags: [] } },
  NULLS,
];

/** For each type that only a schema gives: a value, and what is read back. */
export const TYPED = {
  int32: [-(2 ** 31), -(2 ** 31)],
  uint64: [2n ** 64n - 1n, 2n ** 64n - 1n],
  float: [0.1, Math.fround(0.1)],
  date: ['2024-02-29', new Date('2024-02-29')],
  'timestamp(6)': ['2024-01-01T01:00:00.123+01:00', new Date('2024-01-01T00:00:00.123Z')],
  'decimal(9,2)': [-19.9, -19.9],
  'decimal(18,4)': ['12345678901234.5671', '12345678901234.5671'],
  'decimal(38,10)': [-1e-7, -1e-7],
  string: [12n, '12'],
};

export function typedTable() {
  const column = (valueOf) => Object.fromEntries(Object.keys(TYPED).map((type, at) => [`c${at}`, valueOf(type)]));
  return { schema: column(String), given: column((type) => TYPED[type][0]), read: column((type) => TYPED[type][1]) };
}
