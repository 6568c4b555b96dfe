// Built-in aggregators go from text to text in kernels. An aggregator that they do not know sends the same job the
// general way, and a PassThrough on each side keeps the reader and the writer out of it.
import assert from 'node:assert';
import fs from 'node:fs';
import { expect } from 'chai';
import { agg, aggregate, map, readCsv, readJsonl, reduce, toJsonl } from 'spillway';
import { Random, seeds } from '../model/random.js';
import { failureOf, gap, range, run, temporaryFiles } from '../stages/support.js';

const ODD_TEXTS = ['', ' ', 'é', '😀', '한', 'q"q', 'c,c;', '\\', '\t', '\x01', 'two\nlines', 'x'.repeat(300)];
const ODD_KEYS = ['null', 'true', '0', '-0', '-3', '2.5', '2147483648', '9007199254740993', '"\\ud83d"', '[1]', '{}'];
const ODD_AMOUNTS = ['', ' ', '-0', '.5', '5.', '007', ' 4 ', '1e2', '1.250', '0.001953125', '-', 'n/a', '1.2.3'];
const UNWANTED = ['true', 'false', 'null', '"a\\"b\\\\"', '"\\u00e9\\/\\n"', '[1]', '1e3', '-0.5', '"é"'];
const BROKEN = ['tru', 'falsy', 'nul', '"\\x"', '"\\u12g4"', '"\\', '01', '1.', '"\t"', 'null0'];
const HUGE = ['900719925474099', '-900719925474099', '4503599627370497', '9007199254740993'];

/** Columns as text. Fractions are 512ths, which add up exactly in any order; huge numbers are kept apart from them. */
function randomRows(random) {
  const keys = random.pick([3, 200, 5000]);
  const odd = random.pick([4, 50, Infinity]);
  const sometimes = (choices, usual) => (odd < Infinity && random.oneIn(odd) ? random.pick(choices) : usual);
  const rows = range(4000, () => ({
    text: sometimes(ODD_TEXTS, `${'key-'.repeat(random.pick([0, 1, 4]))}${random.below(keys)}`),
    id: sometimes(ODD_KEYS, String(random.below(keys) ** 3)),
    amount: sometimes(ODD_AMOUNTS, String((random.below(8000) - 2000) / 4)),
    big: random.oneIn(3) ? sometimes(HUGE, HUGE[0]) : '1',
  }));
  return { rows, sometimes };
}

const FORMATS = {
  jsonl(random) {
    const { rows, sometimes } = randomRows(random);
    const comma = random.pick([',', ', ']);
    const order = random.shuffled([0, 1, 2, 3, 4]);
    const lines = rows.map(({ text, id, amount, big }) => {
      const members = [
        `"text":${JSON.stringify(text)}`,
        `"user":{"id":${id}}`,
        `"amount":${sometimes(['null', 'false'], String(Number(amount)) === amount ? amount : `"${amount}"`)}`,
        `"big":${big}`,
        `"other":${sometimes(BROKEN, random.pick(UNWANTED))}`,
      ];
      const line = `{${sometimes([order.slice(1), order.toReversed()], order)
        .map((at) => members[at])
        .join(comma)}}`;
      return sometimes(['', `${line} `, `${line}x`], line);
    });
    return { text: lines.join(random.pick(['\n', '\r\n', '\r'])), read: readJsonl };
  },
  csv(random) {
    const { rows, sometimes } = randomRows(random);
    const [delimiter, quoteAll, typed] = [random.pick([',', ';', '\t']), random.oneIn(3), random.oneIn(2)];
    const mark = typed && random.oneIn(2) ? ',' : '.';
    const cell = (text) => (quoteAll || /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const lines = rows.map(({ text, id, amount, big }) => {
      const line = [text, id, random.pick(ODD_TEXTS), amount.replace('.', mark), big].map(cell).join(delimiter);
      return sometimes(['', delimiter.repeat(4), 'short', `${line}${delimiter}more`, `"a"b${line}`], line);
    });
    const header = ['text', 'user.id', 'other', 'amount', 'big'].join(delimiter);
    const options = { delimiter, ...(typed && { types: { amount: 'number' }, decimal: mark }) };
    return { text: [header, ...lines].join(random.pick(['\n', '\r\n'])), read: readCsv, options };
  },
};

function randomTotals(random) {
  const all = Object.entries({
    rows: agg.count(),
    filled: agg.count('amount'),
    total: agg.sum('amount'),
    'mean "é"': agg.mean('amount'),
    huge: agg.sum('big'),
    least: agg.min('amount'),
    most: agg.max('text'),
    last: agg.last('user.id'),
  });
  return Object.fromEntries(random.shuffled(all).slice(random.below(all.length)));
}

const linesOf = (chunks) => Buffer.concat(chunks).toString().split('\n');
const OWN = { init: () => 0, add: () => 0, merge: () => 0 };
const withoutOwn = ({ own: _, ...row }) => row;

describe('totals', () => {
  const pathOf = temporaryFiles();

  for (const [format, make] of Object.entries(FORMATS)) {
    it(`from ${format} have the general path's bytes, counts and errors`, async function () {
      this.timeout(0);
      for (const seed of seeds(8)) {
        const random = new Random(seed);
        const { text, read, options } = make(random);
        const path = pathOf(`rows.${format}`);
        fs.writeFileSync(path, text);
        const totals = randomTotals(random);
        const by = random.pick(['text', 'text', 'user.id', ['user.id', 'text'], ['text'], 'big', undefined]);
        const settings = { by, workers: random.pick([0, 0, 2]), memory: random.pick([undefined, '300KB']) };

        const outcome = async (quick) => {
          const failures = [];
          const onError = ({ error, index }) => failures.push([error.stage, error.code, index].join());
          const reader = read(path, { ...options, onError }).on('warning', () => {});
          const stage = aggregate(quick ? totals : { ...totals, own: OWN }, { ...settings, onError });
          stage.on('warning', () => {});
          const writer = toJsonl();
          const stages = quick ? [stage] : [gap(), stage, gap(), map(withoutOwn)];
          const lines = linesOf(await run(reader, ...stages, writer));
          const counts = [reader, stage, writer].map(({ stats }) => [stats.recordsIn, stats.recordsOut, stats.skipped]);
          return { lines, counts, failures: failures.sort() };
        };
        const quick = await outcome(true);
        expect(quick.counts[1][0], `seed ${seed}`).to.be.above(1000);
        expect(quick, `seed ${seed}`).to.deep.equal(await outcome(false));
      }
    });
  }

  const lines = (make) => `${range(30000, make).join('\r\n')}\r\n`;
  const GOOD = { jsonl: lines((n) => `{"k":"a","n":${n}}`), csv: lines((n) => (n === 0 ? 'k;n' : `a;${n}`)) };
  const afterGood = (format, rest, options) =>
    ({ jsonl: readJsonl, csv: readCsv })[format](pathOf(`late.${format}`, GOOD[format] + rest), options);

  for (const [fault, code, format, rest, options] of [
    ['text for a number', 'SPILLWAY_NOT_A_NUMBER', 'jsonl', '{"k":"a","n":"x"}'],
    ['text for a number', 'SPILLWAY_NOT_A_NUMBER', 'csv', 'a;x'],
    ['a long record', 'SPILLWAY_RECORD_TOO_BIG', 'jsonl', `{"k":"${'a'.repeat(200)}","n":1}\n`, { maxRecordSize: 99 }],
    ['a long record', 'SPILLWAY_RECORD_TOO_BIG', 'csv', `${'a'.repeat(200)};1\n`, { maxRecordSize: 99 }],
    ['a point that may mark thousands', 'SPILLWAY_AMBIGUOUS_INPUT', 'csv', 'a;1.250\n', { types: { n: 'number' } }],
  ]) {
    it(`fail at the line of ${fault} after many good rows of ${format}`, async () => {
      const error = await failureOf(afterGood(format, rest, options), reduce(agg.sum('n'), { by: 'k' }));
      expect(error).to.include({ code, line: 30001 });
    });
  }

  it('leave out blank CSV rows', async () => {
    const counts = await run(afterGood('csv', ';\n ; \nb;1\n'), reduce(agg.count(), { by: 'k' }));
    expect(Object.fromEntries(counts)).to.deep.equal({ a: 29999, b: 1 });
  });

  it('are written as JSON.stringify writes them, whatever their digits', async function () {
    this.timeout(0);
    for (const seed of seeds(2)) {
      const random = new Random(seed);
      const mantissa = () => 2 ** 52 + random.below(2 ** 26) * 2 ** 26 + random.below(2 ** 26);
      const makers = [
        () => mantissa() / 2 ** random.below(66),
        () => (random.below(2 ** 12) + 1) / 2 ** random.below(20),
        () => random.below(1e6) / 100 + random.below(1e6) / 100,
        () => random.below(1e9) / 10 ** random.below(12),
        () => 10 ** (random.below(18) - 2) * (1 + (random.below(5) - 2) * Number.EPSILON),
        () => 2 ** (random.below(62) - 9) * (1 + (random.below(5) - 2) * (Number.EPSILON / 2)),
      ];
      const pairs = range(30000, (n) => [n, random.pick(makers)() * random.pick([1, -1])]);
      const lines = linesOf(await run(pairs, reduce(agg.sum(), { workers: 0 }), toJsonl()));
      expect(lines).to.deep.equal([...pairs.map((pair) => JSON.stringify(pair)), '']);
    }
  });

  it('keep the first of equal keys, such as 1 and 1n, on either side of a change of path', async () => {
    const keys = [...range(3000), ...range(6000).flatMap((n) => [BigInt(n), n])];
    const pairs = keys.map((key) => [key, 1]);
    const sums = await run(pairs, reduce(agg.sum(), { workers: 0 }));
    expect(sums).to.deep.equal(range(6000, (n) => (n < 3000 ? [n, 3] : [BigInt(n), 2])));
  });

  it('of pairs equal those of the same records by field', async () => {
    const random = new Random(1);
    const odd = [null, '7', NaN, Infinity, -0, 2 ** 52, 2 ** 60, 3n];
    const key = () => random.pick([...ODD_TEXTS, '\0', '\ud83d']) + random.below(300);
    const pairs = range(20000, () => [key(), random.oneIn(20) ? random.pick(odd) : random.below(99)]);
    for (const name of ['sum', 'mean']) {
      const general = await run(pairs, aggregate({ result: agg[name](1), own: OWN }, { by: 0 }));
      expect(await run(pairs, reduce(agg[name]()))).to.deep.equal(general.map((row) => [row[0], row.result]));
    }
  });

  it('end the job if their table cannot grow, even where bad records are skipped', async () => {
    const { grow } = WebAssembly.Memory.prototype;
    const refusal = new RangeError('No more memory');
    function* records() {
      for (let n = 0; n < 200_000; n++) {
        if (n === 20_000) WebAssembly.Memory.prototype.grow = () => assert.fail(refusal);
        yield { k: `${n}`.padStart(200) };
      }
    }
    const stage = reduce(agg.count(), { by: 'k', onError: 'skip', workers: 0 });
    const error = await failureOf(records(), stage).finally(() => (WebAssembly.Memory.prototype.grow = grow));
    expect([error, stage.stats.skipped]).to.deep.equal([refusal, 0]);
  });

  it('of keys longer than a batch are right', async () => {
    const pairs = range(3000, (n) => [n % 500 === 499 ? 'k'.repeat(70000) : `k${n}`, 1]);
    const sums = new Map(await run(pairs, reduce(agg.sum(), { workers: 0 })));
    expect([sums.size, sums.get('k'.repeat(70000)), sums.get('k2998')]).to.deep.equal([2995, 6, 1]);
  });
});
