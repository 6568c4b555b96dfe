// A reader that is fused with a stage which names its fields decodes only those, and text that no function touches is
// copied to the output. With a PassThrough on each side of the stage none of that can happen, so the two must agree.
import fs from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { agg, aggregate, distinct, group, join, reduce, sort, toJsonl, toLines } from 'spillway';
import { readCsv, readJson, readJsonl, readLines } from 'spillway';
import { spell } from '../codec/helpers.js';
import { temporaryFiles } from '../stages/support.js';
import { Random, seeds } from './random.js';

const LONG = 'https://example.com/a/'.repeat(13);
const TEXTS = ['', ' ', 'a', 'ab', 'é', '😀', '\uffff', '\u2028', '\x7f', '12', '1.5', '-0', '007', '1e3', ' 4 '];
TEXTS.push('9007199254740993', LONG, `${LONG}a`, `${LONG}é`, 'a\0', '\x01', 'a\x02b', '\t', 'q"q', 'c,c', '\\');
const NUMBERS = ['0', '-0', '-0.0', '1', '1.0', '10e-1', '2.5', '-7', '1E2', '0.25', '4503599627370497'];
const BIG_NUMBERS = ['9007199254740992', '9007199254740993', '-123456789012345678901234567890', '1e400', '1e21'];
const ESCAPED = ['"\\u0061"', '"\\ud83d\\ude00"', '"\\ud83d"', '"\\/"', '"a\\nb"', '"\\u00e9"', '"\\u0031"'];
const OTHERS = ['null', 'true', 'false', '[]', '[1, "a"]', '[null]', '{}', '{"id":1,"x":2}', '{"x":2,"id":1.0}'];
const ODD_LINES = ['', 'null', '7', '"a"', '[1,2]', '{"k":1', '{"k":01}', '{"k":"\t"}', '{"k":1}x', '{"k":1,}'];

function jsonValue(random) {
  const kind = random.pick([TEXTS, TEXTS, TEXTS, NUMBERS, NUMBERS, BIG_NUMBERS, ESCAPED, OTHERS]);
  return kind === TEXTS ? JSON.stringify(random.pick(TEXTS)) : random.pick(kind);
}

/** Quarters add up exactly, in any order. */
function amount(random, dirty) {
  if (dirty && random.oneIn(25)) return random.pick(['"n/a"', '"1,5"', 'true', '[1]']);
  return random.oneIn(8) ? random.pick(['null', '""', '"12"', '" 3.5"', '-0']) : String((random.below(800) - 400) / 4);
}

function jsonObject(random, dirty) {
  const gap = () => (random.oneIn(12) ? random.pick([' ', '\t']) : '');
  const members = [
    [random.oneIn(15) ? '"\\u006b"' : '"k"', jsonValue(random)],
    ['"n"', amount(random, dirty)],
    ['"é"', jsonValue(random)],
    ['"user"', random.oneIn(6) ? jsonValue(random) : `{"k":0,"id":${jsonValue(random)}}`],
    ...(random.oneIn(6) ? [[random.pick(['"k"', '"user.id"', '"__proto__"', '"0"', '"kk"']), jsonValue(random)]] : []),
  ].filter(() => !random.oneIn(10));
  const ordered = random.oneIn(3) ? random.shuffled(members) : members;
  return `{${ordered.map(([name, value]) => `${gap()}${name}${gap()}:${gap()}${value}`).join(',')}${gap()}}`;
}

/** Mostly one shape with plain values, as real files have, which is what the scanners' quickest paths are for. */
function regularObject(random, dirty) {
  if (random.oneIn(40)) return jsonObject(random, dirty);
  const digits = () => times(1 + random.below(9), () => random.pick([0, random.below(10)])).join('');
  const number = () => `${random.pick(['', '-'])}${Number(digits())}${random.oneIn(2) ? `.${digits()}` : ''}`;
  const value = () => (random.oneIn(2) ? number() : JSON.stringify(random.pick(TEXTS)));
  return `{"k":${value()},"n":${amount(random, dirty)},"é":${value()},"user":{"id":${value()}}}`;
}

const objectMaker = (random, count) => (count > 300 || random.oneIn(3) ? regularObject : jsonObject);

function csvCell(random, text) {
  return /[",\n]/.test(text) || random.oneIn(8) ? `"${text.replaceAll('"', '""')}"` : text;
}

const times = (count, make) => Array.from({ length: count }, make);
const FIELDS = ['k', 'k', 'é', 'user.id', 'n', ['k', 'n'], ['user.id']];

const FORMATS = {
  jsonl: (random, count, dirty, object = objectMaker(random, count)) => ({
    text: times(count, () => (dirty && random.oneIn(30) ? random.pick(ODD_LINES) : object(random, dirty))).join(
      random.pick(['\n', '\r\n']),
    ),
    read: readJsonl,
    options: { bigInts: !random.oneIn(4) },
    selectors: [...FIELDS, 'user', undefined],
  }),
  json: (random, count, dirty, object = objectMaker(random, count)) => ({
    text: `[${times(count, () => object(random, dirty).replace('{', random.pick(['{', '{', '{\n ']))).join(',\n')}]`,
    read: readJson,
    options: { bigInts: !random.oneIn(4) },
    selectors: FIELDS,
  }),
  csv(random, count, dirty) {
    const header = !random.oneIn(5);
    const text = () => random.pick([...TEXTS.filter((item) => !item.includes('\0')), 'two\nlines']);
    const row = () => [text(), String(JSON.parse(amount(random, dirty)) ?? ''), text(), text()];
    const rows = times(count, () => row().slice(0, dirty && random.oneIn(40) ? 3 : 4));
    return {
      text: ['k,n,é,user.id', ...rows.map((cells) => cells.map((cell) => csvCell(random, cell)).join(','))].join('\n'),
      read: readCsv,
      options: { delimiter: ',', header, ...(header && random.oneIn(3) && { types: { n: 'number' } }) },
      selectors: header ? FIELDS : [0, 2, [0, 1], undefined],
      amount: header ? 'n' : 1,
    };
  },
  lines: (random, count) => ({
    text: times(count, () => random.pick(TEXTS) + random.pick(['', ...TEXTS])).join(random.pick(['\n', '\r\n'])),
    read: readLines,
    options: { encoding: 'utf8' },
    selectors: [undefined, undefined, undefined, 'length'],
    amount: 'length',
  }),
};

function randomStage(random, { selectors, amount = 'n' }, openRight) {
  const by = random.oneIn(25) ? 'absent' : random.pick(selectors);
  const [order, limit] = [random.pick(['asc', 'desc']), random.pick([undefined, undefined, 5])];
  const other = random.pick(selectors.flat());
  const type = random.pick(['inner', 'left', 'right', 'full']);
  const aggregators = { rows: agg.count(), total: agg.sum(amount), mean: agg.mean(amount), most: agg.max(other) };
  const others = { least: agg.min(other), all: agg.collect(other), kinds: agg.countDistinct(other) };
  return random.pick([
    (options) => sort({ by, order, limit, ...options }),
    (options) => sort({ by, ...options }),
    (options) => distinct({ by, ...options }),
    (options) => group({ by, ...options, memory: '16MB' }),
    (options) => reduce((key, values) => [...values], { by, ...options }),
    (options) => reduce(agg.sum(amount), { by, ...options }),
    (options) => aggregate(aggregators, { by, ...options }),
    (options) => aggregate({ ...others, filled: agg.count(other), last: agg.last(other) }, { by, ...options }),
    (options, apart) => join(openRight(apart), { on: by ?? other ?? 'length', type, ...options }),
  ]);
}

const gap = (apart) => (apart ? [new PassThrough({ objectMode: true })] : []);

/** What JSON text says, whatever its spacing and its spelling of numbers and escapes. */
function respelled(line) {
  const respell = (token) => (/^-?\d+$/.test(token) && token !== '-0' ? token : JSON.stringify(JSON.parse(token)));
  return line.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*|\s+/g, (token) => (token.trim() ? respell(token) : ''));
}

async function outcome({ open, makeStage, format, settings, tolerant }, apart) {
  const failures = [];
  const onError = tolerant
    ? ({ error, record, index }) => failures.push(spell([error.stage, error.code, index, record]))
    : 'throw';
  const [reader, stage] = [open({ onError }), makeStage({ ...settings, onError }, apart)];
  const output = [];
  const sink = new Writable({ objectMode: true, write: (item, _, done) => done(void output.push(item)) });
  try {
    await pipeline(reader, ...gap(apart), stage, ...gap(apart), ...(format ? [format()] : []), sink);
  } catch (error) {
    return { error: [error.stage, error.code, error.index, error.message.replace(/, at .*?: |Fields seen.*/g, '')] };
  }
  const lines = format ? Buffer.concat(output).toString().split('\n') : output.map(spell);
  const counts = [reader, stage].map(({ stats }) => [stats.recordsIn, stats.recordsOut, stats.skipped]);
  return { output: format === toJsonl ? lines.map(respelled) : lines, failures: failures.sort(), counts };
}

describe('fast paths', () => {
  const pathOf = temporaryFiles();

  for (const [name, make] of Object.entries(FORMATS)) {
    it(`give the general path's values, bytes and errors from ${name}`, async function () {
      this.timeout(0);
      let succeeded = 0;
      for (const seed of seeds(15)) {
        const random = new Random(seed);
        const tolerant = random.oneIn(2);
        // Apart, a reader runs ahead of the stage, so which of two faults is met first would be a matter of timing.
        const input = make(random, random.pick([3, 40, 40, 300, 300, 1500]), tolerant);
        const [left, right] = [pathOf(`left.${name}`), pathOf(`right.${name}`)];
        fs.writeFileSync(left, input.text);
        fs.writeFileSync(right, make(new Random(seed), 12, false).text);
        const open = (more, path = left) => input.read(path, { ...input.options, ...more }).on('warning', () => {});
        const openRight = (apart) => {
          const reader = open({ onError: 'skip' }, right);
          return apart ? reader.pipe(...gap(true)) : reader;
        };
        const example = {
          open,
          tolerant,
          makeStage: randomStage(random, input, openRight),
          format: random.pick([undefined, toJsonl, name === 'lines' ? toLines : toJsonl]),
          settings: { workers: random.pick([0, 0, 2]), memory: random.pick([undefined, '100KB']) },
        };
        const [fast, general] = [await outcome(example, false), await outcome(example, true)];
        expect(fast, `seed ${seed}: ${example.makeStage} ${inspect(example.settings)}`).to.deep.equal(general);
        if (fast.output) succeeded++;
      }
      expect(succeeded).to.be.above(seeds(15).length / 3);
    });
  }
});
