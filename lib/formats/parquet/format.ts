// The rest of this folder, and the libraries that it uses, load on first use.
import type { Format, Framer, WriteFormat } from '../types.js';
import type { ParquetWriteSettings } from './options.js';

export const parquetFormat: Format = {
  splitsAt: 'row group',
  hasFields: true,
  isColumnar: true,
  async *cutFiles(files, format, context) {
    yield* (await import('./read/cut.js')).cutFiles(files, format, context);
  },
  createParser: async (body, format, wanted) => (await import('./read/parser.js')).createParser(body, format, wanted),
  createEncoder: async (format, layout) => (await import('./write/encoder.js')).createEncoder(format, layout),
  createLearner: async (format) => (await import('./write/encoder.js')).createLearner(format),
  learnsLayout: ({ settings }) => (settings as ParquetWriteSettings).schema === undefined,
  createFramer,
};

export const loadParquetParts = () => import('./read/parts.js');

function createFramer(format: WriteFormat): Framer {
  let file: Required<Pick<Framer, 'open' | 'more' | 'close'>>;
  return {
    needsLayout: false,
    async prepare() {
      file = await (await import('./write/file.js')).createFileWriter(format);
    },
    open: (first, layout) => file.open(first, layout),
    more: (bytes) => file.more(bytes),
    close: (empty, columns) => file.close(empty, columns),
  };
}
