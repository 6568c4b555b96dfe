// Usage: SPILLWAY_TEST_THRESHOLDS=low node range-sweep.js csv|json FOLDER SEED...
// Holds ranges, and a cluster's splits of CSV, to blocks that are too small for any kernel.
// Prints what they went through.
import { deepStrictEqual, equal } from 'node:assert';
import fs from 'node:fs';
import { join } from 'node:path';
import { csvReading } from '../../build/lib/formats/csv/options.js';
import { cutSource } from '../../build/lib/formats/cut-source.js';
import { createParser } from '../../build/lib/formats/formats.js';
import { RangeChain } from '../../build/lib/formats/ranges/chain.js';
import { jsonReading } from '../../build/lib/formats/read-options.js';
import { openFile } from '../../build/lib/io/input/open-file.js';
import * as spillway from '../../dist/index.js';
import { Random } from '../model/random.js';
import { consume, contextOf, outcome, transferred } from './harness.js';
import { drawCsv, drawJson } from './range-texts.js';
import { readSplits } from './splits.js';

const [name, folder, ...seeds] = process.argv.slice(2);
const [draw, reading, reader] = {
  csv: [drawCsv, csvReading, spillway.readCsv],
  json: [drawJson, jsonReading, spillway.readJson],
}[name];
const seen = { ranges: 0, voids: 0, laterChains: 0, rightGuesses: 0, wrongGuesses: 0, errors: 0, warnings: 0 };
if (name === 'csv') Object.assign(seen, { splits: 0, lateConventions: 0 });

const guesses = [];
const { propose } = RangeChain.prototype;
RangeChain.prototype.propose = function (slot, start, extent) {
  guesses.push({ chain: this, slot, start });
  propose.call(this, slot, start, extent);
};

/** Loads several ranges at a time in any order, as workers do, and some of them twice, as a retry does. */
async function* outOfOrder(pieces, format, random) {
  const held = [];
  let chains = 0;
  function* release() {
    for (const piece of random.shuffled(held.filter(({ body }) => body.kind === 'range'))) {
      const parser = createParser(transferred(piece.body), format);
      if (!random.oneIn(8)) piece.parser = parser;
      seen[piece.wasVoid() ? 'voids' : 'ranges']++;
      if (piece.body.chain.slot === 1 && chains++ > 0) seen.laterChains++;
    }
    yield* held.splice(0);
  }
  try {
    for await (const piece of pieces) if (held.push(piece) > random.below(12)) yield* release();
  } finally {
    yield* release();
  }
}

async function readPieces(file, format, pieceBytes, random) {
  const context = { ...contextOf(), pieceBytes };
  const source = await openFile(file, context.signal);
  const pieces = cutSource(source, { format, context, file, shared: {}, allowsRanges: random !== undefined });
  const result = await consume(random ? outOfOrder(pieces, format, random) : pieces, format, context, {});
  if (!result.error) equal(result.inputBytes, fs.statSync(file).size);
  return comparable(result);
}

function comparable(result) {
  // The cutter warns as it reads, which is ahead of the parsers.
  if (result.error) result.warnings = [];
  // So is its check of the encoding, which drops the rows that wait for a decimal mark or a date order.
  if (result.error?.message.includes('not valid UTF-8')) Object.assign(result, { records: [], lines: [], bad: [] });
  result.warnings.sort((a, b) => a.code.localeCompare(b.code));
  return outcome(result);
}

async function readOnThreads(file, options) {
  const result = { records: [], bad: [], error: undefined };
  const onError = ({ line }) => void result.bad.push(line);
  try {
    for await (const record of reader(file, { ...options, onError })) result.records.push(record);
  } catch ({ code, line }) {
    return { error: { code, line } };
  }
  return result;
}

for (const seed of seeds) {
  const random = new Random(Number(seed));
  const { bytes, options } = draw(random);
  options.encoding = random.oneIn(6) ? 'utf8' : 'auto';
  options.maxRecordSize = random.pick([400, 2200, '1MB', '1MB']);
  const format = reading.format('test', options);
  const file = join(folder, `${seed}.${name}`);
  fs.writeFileSync(file, bytes);
  try {
    const expected = await readPieces(file, format, () => 64);
    for (const most of [100, 2048]) {
      deepStrictEqual(await readPieces(file, format, () => 1 + random.below(most), random), expected);
    }
    const split = name === 'csv' && (await readSplits(bytes, format, random));
    if (split) {
      deepStrictEqual(comparable(split), expected);
      seen.splits += split.splits;
      seen.lateConventions += Number(split.learned);
    }
    const { records, bad, error, warnings } = expected;
    deepStrictEqual(
      await readOnThreads(file, { ...options, workers: random.pick([0, 3]) }),
      error
        ? { error: { code: error.code, line: error.line } }
        : { records: records.filter((record) => record !== null), bad: bad.map(({ line }) => line), error },
    );
    seen.errors += Number(error !== undefined);
    seen.warnings += warnings.length;
  } catch (cause) {
    throw new Error(`Seed ${seed}, with ${JSON.stringify(options)}`, { cause });
  }
  for (const { chain, slot, start } of guesses.splice(0)) {
    if (!chain.isVoid(slot)) seen[chain.extentOf(slot - 1).end === start ? 'rightGuesses' : 'wrongGuesses']++;
  }
}
console.log(JSON.stringify(seen));
