import type { Format } from '../types.js';

export const parquetFormat: Format = {
  splitsAt: 'row group',
  hasFields: true,
  isColumnar: true,
  async *cutFiles(files, format, context) {
    yield* (await import('./read/cut.js')).cutFiles(files, format, context);
  },
  createParser: async (body, format, wanted) => (await import('./read/parser.js')).createParser(body, format, wanted),
};
