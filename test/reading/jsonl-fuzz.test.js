// The scanner and its kernel against JSON.parse itself, through the stages, on pieces large enough for the kernel.
import { expect } from 'chai';
import fc from 'fast-check';
import { agg, aggregate, readJsonl, sort, toJsonl } from 'spillway';
import { range, run, temporaryFiles } from '../stages/support.js';
import { damage, jsonText } from './json-text.js';

const LEAST_BYTES = 40_000;
const FIELDS = ['a', 'b', 'id', 'é'];

/** Each group of lines has one shape. It is repeated, because the kernel follows the shape of the lines before. */
function linesOf(groups) {
  const lines = [];
  for (const texts of groups) {
    const repeats = Math.ceil(LEAST_BYTES / groups.length / (texts.join('').length + 1));
    lines.push(...range(repeats, () => texts).flat());
  }
  // So that some record has each field.
  return [JSON.stringify(Object.fromEntries(FIELDS.map((field) => [field, 0]))), ...lines].join('\n').split('\n');
}

function parseEach(lines) {
  const [records, badLines] = [[], []];
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '') continue;
    try {
      records.push(JSON.parse(line));
    } catch {
      badLines.push(index + 1);
    }
  }
  return { records: records.filter((record) => record !== null), badLines };
}

describe('the JSONL scanner', () => {
  const pathOf = temporaryFiles();

  it('accepts the lines that JSON.parse accepts, and finds the same values', async function () {
    this.timeout(0);
    const { similarObjects } = jsonText([' ', '\t ']);
    const damaged = fc.tuple(similarObjects, damage).map(([texts, harm]) => [...texts, ...texts, harm(texts[3])]);
    const groups = fc.array(fc.oneof(similarObjects, damaged, damaged), { minLength: 8, maxLength: 16 });
    let refused = 0;
    const property = fc.asyncProperty(groups, fc.constantFrom(...FIELDS), async (groups, field) => {
      const lines = linesOf(groups);
      const file = pathOf('records.jsonl', lines.join('\n'));
      const { records, badLines } = parseEach(lines);
      refused += badLines.length;
      async function through(...stages) {
        const reported = [];
        const reader = readJsonl(file, { bigInts: false, workers: 0, onError: ({ line }) => reported.push(line) });
        const output = await run(
          reader.on('warning', () => {}),
          ...stages,
        );
        expect(reported).to.deep.equal(badLines);
        return output;
      }

      const collecting = () => aggregate(Object.fromEntries(FIELDS.map((name) => [name, agg.collect(name)])));
      expect(await through(collecting())).to.deep.equal(await run(records, collecting()));

      const written = Buffer.concat(await through(sort({ by: field }), toJsonl())).toString();
      const sorted = await run(records, sort({ by: field }));
      const respelled = written
        .trimEnd()
        .split('\n')
        .map((line) => JSON.stringify(JSON.parse(line)));
      expect(respelled).to.deep.equal(sorted.map((record) => JSON.stringify(record)));
    });
    await fc.assert(property, { seed: 3, numRuns: Number(process.env.SPILLWAY_FUZZ_RUNS ?? 25), endOnFailure: true });
    expect(refused).to.be.above(100);
  });
});
