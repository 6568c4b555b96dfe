// Kernels write the rows of a reader or a merge that is fused with the writer, and records that can be made rows. A gap
// before the writer makes records of them, and small batches keep those from the kernels.
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { group, readCsv, readJsonl, sort, toCsv, toJsonl } from 'spillway';
import { Random, seeds } from '../model/random.js';
import { gap, range, run, temporaryFiles } from '../stages/support.js';

const STARTS = [
  ...'=+-@\t\r \u00a0\u1680\u2003\u205f\u3000\ufeff\uff1d\uff0bé한',
  '-1',
  '-1.5,',
  ...range(30, () => ''),
];
const PARTS = [...'aaaaaaaaaaaa1é😀",;:|\t\n\r\\/\x00\x08\x1f\x7f\u2028'];

function drawValues(random) {
  const text = () => random.pick(STARTS) + range(random.below(random.pick([2, 40])), () => random.pick(PARTS)).join('');
  const number = () => (random.below(2e9) - 1e9) / random.pick([1, 100, 3, 1e9, 7e12, 1e-7, 1e-13]);
  const sometimes = (make) => () => (random.oneIn(6) ? null : make());
  return {
    text,
    number: sometimes(number),
    date: sometimes(() => new Date((random.below(2 ** 28) - 2 ** 25) * random.pick([1, 1001, 999_983]))),
    flag: sometimes(() => random.oneIn(2)),
  };
}

const ODD_VALUES = [
  undefined,
  NaN,
  -0,
  1e21,
  5n,
  '\ud800',
  'é'.repeat(40_000),
  new Date(NaN),
  new Date(-8e15),
  {},
  [1],
];

const SOURCES = {
  objects(rows, _, random) {
    const odd = (row) =>
      random.pick([
        { ...row, [random.pick(Object.keys(row))]: random.pick(ODD_VALUES) },
        { ...row, date: Object.assign(new Date(0), { toJSON: () => 'own' }) },
        Object.defineProperty({ ...row }, 'toJSON', { value: () => 'hidden' }),
        Object.fromEntries(Object.entries(row).reverse()),
        Object.create(row),
        Object.values(row),
      ]);
    const shaped = random.oneIn(3) ? Object.values : (row) => row;
    const records = rows.map((row, at) => shaped(at > 0 && random.oneIn(30) ? odd(row) : row));
    return () => Readable.from(records);
  },
  csv(rows, pathOf) {
    const cell = (value) =>
      typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : (value?.toJSON?.() ?? value);
    const lines = rows.map((row) => Object.values(row).map(cell).join());
    const path = pathOf('rows.csv', [Object.keys(rows[0]), ...lines].join('\n'));
    return () => readCsv(path, { types: { number: 'number', date: 'date', flag: 'boolean' }, onError: 'skip' });
  },
  jsonl(rows, pathOf, random) {
    const odd = (row) =>
      random.pick([{ ...row, text: undefined }, { ...row, flag: [1] }, { ...row, more: 1 }, { TEXT: 1 }, {}]);
    const lines = rows.map((row, at) => JSON.stringify(at > 0 && random.oneIn(50) ? odd(row) : row));
    const path = pathOf('rows.jsonl', lines.join('\n'));
    return () => readJsonl(path);
  },
};

function drawWriter(random) {
  if (random.oneIn(4)) return toJsonl;
  const options = {
    delimiter: random.pick(',,;\t:§'),
    escapeFormulas: !random.oneIn(3),
    newline: random.pick(['\n', '\r\n']),
    columns: random.pick([undefined, undefined, ['text'], ['number'], ['date', 'text', 'flag']]),
  };
  return (more) => toCsv({ ...options, ...more });
}

describe('rows that kernels write', () => {
  const pathOf = temporaryFiles();

  for (const [format, save] of Object.entries(SOURCES)) {
    it(`from ${format} have the bytes, warnings and errors of records`, async function () {
      this.timeout(0);
      for (const seed of seeds(10)) {
        const random = new Random(seed);
        const makers = Object.entries(drawValues(random));
        const rows = range(1500, () => Object.fromEntries(makers.map(([name, make]) => [name, make()])));
        const open = save(rows, pathOf, random);
        const middle = random.pick(
          format === 'objects' ? [() => []] : [() => [], () => [sort({ by: 'number' })], () => [group({ by: 'date' })]],
        );
        const write = drawWriter(random);

        async function outcome(batchSize, ...between) {
          const heard = [];
          const writer = write({ batchSize, onError: ({ error, index }) => heard.push(`${error.code} ${index}`) });
          writer.on('warning', ({ code }) => heard.push(code));
          const chunks = await run(
            open().on('warning', () => {}),
            ...middle(),
            ...between,
            writer,
          );
          return { lines: Buffer.concat(chunks).toString().split('\n'), heard: heard.sort() };
        }
        const general = await outcome(8, gap());
        expect(await outcome(), `seed ${seed}`).to.deep.equal(general);
        expect(await outcome(undefined, gap()), `seed ${seed}`).to.deep.equal(general);
      }
    });
  }
});
