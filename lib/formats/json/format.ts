import type { Format, TextBody } from '../types.js';
import { JsonFormatter } from './formatter.js';
import { ItemParser } from './item-parser.js';

/** Every item of a JSON array is formatted with this before it. The framer turns the first comma into the bracket. */
const BEFORE_ITEM = ',\n';

export const jsonFormat: Format = {
  hasFields: true,
  splitsAt: 'nothing',
  isDocument: true,
  givesJsonText: true,
  takesJsonText: true,
  async *cut(input) {
    const { cutJson } = await import('./cut.js');
    yield* cutJson(input);
  },
  createParser: (body: TextBody, format) => new ItemParser(body, format),
  createFormatter: ({ columnOrder }, _, warn) => new JsonFormatter(BEFORE_ITEM, '', columnOrder, warn),
  createFramer: () => ({
    needsLayout: false,
    open: (first) => first.fill('[', 0, 1),
    close: (empty) => Buffer.from(empty ? '[]\n' : '\n]\n'),
  }),
};
