import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { readLines, readParquet } from 'spillway';
import { HybridReader } from '../../build/lib/formats/parquet/read/hybrid.js';
import { writeHybrid } from '../../build/lib/formats/parquet/write/hybrid.js';
import { Random } from '../model/random.js';
import { failureOf, range, temporaryFiles } from '../stages/support.js';
import { VARIED, withFooter, write } from './support.js';

describe('bad Parquet', () => {
  const file = temporaryFiles();
  let good;
  before(
    async () =>
      (good = fs.readFileSync(
        await write(
          file('good'),
          range(300, (id) => ({ id })),
        ),
      )),
  );

  async function expectRefused(bytes, words) {
    const error = await failureOf(readParquet(file('bad', bytes)));
    expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', file: file('bad') });
    expect(error.message).to.include(file('bad')).and.to.include(words);
  }

  const changed = (change) => withFooter(file('good'), change);
  const chunkIn = (metadata) => metadata.row_groups[0].columns[0].meta_data;

  function withTrailer(footer, length = footer.length) {
    const trailer = Buffer.from('....PAR1');
    trailer.writeUInt32LE(length);
    return Buffer.concat([Buffer.from('PAR1'), footer, trailer]);
  }

  it('is refused if it is cut short, has junk at its end, or is something else', async () => {
    const notParquet = [
      good.subarray(0, -1),
      good.subarray(0, 4),
      Buffer.concat([good, Buffer.from('\n')]),
      '',
      'a,b\n',
    ];
    for (const bytes of notParquet) await expectRefused(bytes, 'does not end in PAR1');
    await expectRefused(good.subarray(100), 'damaged');
  });

  it('is refused if it is two files in one', async () => {
    await expectRefused(Buffer.concat([good, good]), 'several files joined');
  });

  it('is refused by name if it is encrypted, or has a codec that is not read', async () => {
    await expectRefused(Buffer.concat([good.subarray(0, -4), Buffer.from('PARE')]), 'encrypted');
    await expectRefused(
      changed((metadata) => (chunkIn(metadata).codec = 'LZO')),
      'compressed with LZO',
    );
    await expectRefused(
      changed((metadata) => (chunkIn(metadata).codec = 'NEW')),
      'an unknown codec',
    );
  });

  it('is refused if its counts disagree', async () => {
    await expectRefused(
      changed((metadata) => metadata.num_rows++),
      'do not add up',
    );
    for (const rows of [299n, 301n]) {
      const bytes = changed((metadata) => {
        metadata.num_rows = metadata.row_groups[0].num_rows = chunkIn(metadata).num_values = rows;
      });
      await expectRefused(bytes, 'damaged');
    }
  });

  it('is refused if it claims more than a limit', async () => {
    await expectRefused(withTrailer(Buffer.alloc(1), 2 ** 31), 'a footer of 2147483648 bytes, above the limit');
    // Lists in lists, each of thirty million.
    await expectRefused(withTrailer(Buffer.from(`19${'f98087a70e'.repeat(20)}`, 'hex')), 'footer does not end');
    await expectRefused(
      changed(({ row_groups: [group] }) => (group.num_rows = 2n ** 40n)),
      'a row group of',
    );
    const groups = range(101, () => ({ name: 'a', num_children: 1, repetition_type: 'OPTIONAL' }));
    const deep = changed((metadata) => {
      metadata.schema.splice(1, 0, ...groups);
      metadata.row_groups = [];
    });
    await expectRefused(deep, 'nesting of 101 levels');
    for (const [size, count, words] of [
      [2 ** 30, 300, 'a page of 1073741824 bytes'],
      [10, 2 ** 30, 'a page of 1073741824 values'],
    ]) {
      const [bytes, header] = [Buffer.from(good), new ByteWriter()];
      const details = { dictionary_page_header: { num_values: count, encoding: 'PLAIN' } };
      writePageHeader(header, {
        type: 'DICTIONARY_PAGE',
        compressed_page_size: 1,
        uncompressed_page_size: size,
        ...details,
      });
      bytes.set(header.getBytes(), 4);
      await expectRefused(bytes, words);
    }
  });

  it('is pointed to its reader by the readers of text', async () => {
    expect((await failureOf(readLines(file('good')))).message).to.include('use readParquet');
  });

  it('never crashes, hangs or swells the reader', async () => {
    const numbers = range(200, (at) => (at % 9 === 0 ? null : (at * at) % 50));
    const texts = numbers.map((number) => number && `é${number}`);
    const columnData = [
      { name: 'a', type: 'INT32', data: numbers, encoding: 'DELTA_BINARY_PACKED' },
      { name: 'b', type: 'DOUBLE', data: numbers, encoding: 'BYTE_STREAM_SPLIT' },
      { name: 'c', type: 'BOOLEAN', data: numbers.map(Boolean), encoding: 'RLE' },
      ...['PLAIN', 'RLE_DICTIONARY', 'DELTA_BYTE_ARRAY'].map((encoding) => ({
        name: encoding,
        type: 'STRING',
        data: texts.map((text) => text || null),
        encoding,
      })),
    ];
    // Without checksums, a change reaches the decoders.
    const paths = ['UNCOMPRESSED', 'SNAPPY'].map((codec) =>
      file(codec, Buffer.from(parquetWriteBuffer({ columnData, codec }))),
    );
    paths.push(await write(file('varied'), VARIED));
    if (process.env.SPILLWAY_FORMATS) {
      const names = ['nested_lists.snappy', 'list_columns', 'hadoop_lz4_compressed', 'delta_length_byte_array'];
      paths.push(...names.map((name) => join(process.env.SPILLWAY_FORMATS, 'parquet-testing', `${name}.parquet`)));
    }
    const program = ['--max-old-space-size=128', join(import.meta.dirname, 'fuzz.js'), '120', file('mutant'), ...paths];
    const { read, refused, megabytes } = JSON.parse(execFileSync(process.execPath, program, { timeout: 50_000 }));
    expect(Math.min(read, refused)).to.be.above(20);
    expect(megabytes).to.be.below(400);
  });
});

describe('runs and packed bits', () => {
  it('are written and read as by the library, in steps of any size', () => {
    const random = new Random(1);
    for (let width = 1; width <= 24; width++) {
      const values = range(60, () => Array(random.pick([1, 1, 1, 9, 40])).fill(random.below(2 ** width))).flat();
      const out = new ByteWriter();
      const length = writeRleBitPackedHybrid(out, values, width);
      const own = new ByteWriter();
      writeHybrid(own, Int32Array.from(values), width);
      expect(own.getBytes()).to.eql(out.getBytes());
      const expected = Array(values.length);
      readRleBitPackedHybrid({ view: out.view, offset: 0 }, width, expected, length);
      const [reader, actual] = [new HybridReader(out.getBytes(), width), new Int32Array(values.length)];
      for (let at = 0, step; at < values.length; at += step) {
        reader.read(actual.subarray(at), (step = Math.min(1 + random.below(50), values.length - at)));
      }
      expect([...actual])
        .to.eql(expected)
        .and.to.eql(values);
    }
  });
});
