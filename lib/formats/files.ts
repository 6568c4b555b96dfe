import { free } from '../base/bytes.js';
import { Carry } from '../io/input/carry.js';
import { tooBig } from '../io/input/errors.js';
import { ValidUtf8 } from '../io/input/valid-utf8.js';
import type { Format, ReadFormat } from './types.js';

async function readWhole(chunks: AsyncIterable<Buffer>, { maxRecordSize }: ReadFormat): Promise<string> {
  const carry = new Carry();
  for await (const chunk of chunks) {
    if (carry.length + chunk.length > maxRecordSize)
      throw tooBig('The file', maxRecordSize, undefined, ', or use readLines');
    carry.add(chunk);
  }
  const bytes = carry.take();
  const text = bytes.toString();
  free(bytes);
  return text;
}

/** A whole file is one record. */
export const filesFormat: Format = {
  splitsAt: 'nothing',
  async *cut({ text, source, format, file, warn }) {
    const record = { path: file, text: await readWhole(new ValidUtf8(text, source, format, warn), format) };
    yield { body: { kind: 'parsed', records: [record], lines: [1] }, inputBytes: 0 };
  },
};
