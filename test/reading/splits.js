// Reads a CSV file in splits, pass by pass, as cluster/driver/spillway_tables.py has Spark's tasks do.
import { cutSplit, findEvidence, learnConventions, readTop, surveyLines } from '../../build/cluster/tables.js';
import { textRulesOf } from '../../build/lib/formats/cut-source.js';
import { TextReader } from '../../build/lib/io/input/decode.js';
import { chunksOf, consume, contextOf } from './harness.js';

const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** As `consume`, with `splits` and `learned`. Nothing if the file cannot be split. */
export async function readSplits(bytes, format, random) {
  function sourceOf(start, end) {
    async function* chunks() {
      yield* chunksOf(bytes.subarray(start, end), 1 + random.below(3000), 1 + random.below(30));
    }
    return { chunks: chunks(), bytesRead: end - start, isLive: false, close() {} };
  }

  const text = await new TextReader(sourceOf(0, bytes.length), textRulesOf(format), 'a.csv', () => {}).open();
  const found = text.storedFrom !== undefined && (await readTop(text.chunks, format, 'a.csv'));
  if (!found) return undefined;
  const top = throughJson(found);

  const edges = [text.storedFrom + top.storedLength];
  const most = random.pick([200, 2000, 20_000]);
  const surveys = [];
  for (let start = edges[0], end; start < bytes.length; start = end) {
    end = bytes.indexOf('\n', start + random.below(most)) + 1 || bytes.length;
    surveys.push({ end, ...(await surveyLines(sourceOf(start, end), top, format)) });
  }
  const last = surveys.findLastIndex(({ isBlank }) => !isBlank);
  let startCase = 0;
  for (const { end, length, rests, endsInQuotes } of surveys.slice(0, last)) {
    const rest = rests[startCase];
    if (rest === null) break;
    if (rest < length) edges.push(end - rest);
    startCase = rest === 0 ? 0 : endsInQuotes[startCase] ? 1 : 2;
  }
  const rows = edges.map((start, at) => [start, edges[at + 1] ?? bytes.length]);

  let telling = 0;
  while (telling < rows.length && (await findEvidence(sourceOf(...rows[telling]), top, format)).length === 0) telling++;
  const sources = rows.slice(telling).map((split) => sourceOf(...split));
  Object.assign(top, throughJson(await learnConventions(sources, top, format)));

  const total = { records: [], lines: [], bad: [], warnings: [], splits: rows.length, learned: sources.length > 0 };
  for (const [at, [start, end]] of rows.entries()) {
    const context = contextOf({ pieceBytes: 1 + random.below(2048) });
    const split = { first: at === 0, last: at === rows.length - 1 };
    const pieces = cutSplit(sourceOf(at === 0 ? text.storedFrom : start, end), split, top, format, context);
    const { records, lines, bad, warnings, error } = await consume(pieces, format, context, {});
    const before = at === 0 ? 0 : bytes.toString('latin1', 0, start).match(/\r\n?|\n/g).length;
    const placed = (item) => Object.assign(item, { line: item.line && before + item.line });
    total.records.push(...records);
    total.lines.push(...lines.map((line) => before + line));
    total.bad.push(...bad.map(placed));
    total.warnings.push(
      ...warnings.filter(({ code }) => !total.warnings.some((told) => told.code === code)).map(placed),
    );
    if (error) return { ...total, error: placed(error) };
  }
  return total;
}
