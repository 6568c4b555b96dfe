// Compares two answers without holding either in memory.
import { createHash } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

// A peer's sums of fractions differ in their last digits with the order of its additions. This is less than a cent on the
// largest total of any row.
const TOLERANCE = 1e-11;

/** An answer of several files becomes one, in the order of their names. Unless `ordered`, each folder's lines are sorted. */
export function joinFolder(path, ordered) {
  if (!statSync(path).isDirectory()) return;
  const textOf = (place) => {
    if (!statSync(place).isDirectory()) return readFileSync(place, 'utf8');
    return readdirSync(place)
      .sort()
      .map((name) => textOf(join(place, name)))
      .join('');
  };
  const texts = readdirSync(path)
    .sort()
    .map((name) => [name, textOf(join(path, name))]);
  rmSync(path, { recursive: true });
  for (const [name, text] of texts) {
    const lines = text.trimEnd().split('\n');
    writeFileSync(path, `${JSON.stringify(name)}\n${(ordered ? lines : lines.sort()).join('\n')}\n`, { flag: 'a' });
  }
}

async function digest(path) {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  return hash.digest('hex');
}

async function* lineBatches(path) {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    if (lines.length > 0) yield lines;
  }
  if (rest !== '') yield [rest];
}

async function compareLines(path, expectedPath, agree) {
  const expectedBatches = lineBatches(expectedPath);
  const nextBatch = async () => (await expectedBatches.next()).value ?? [];
  let expected = [];
  let at = 0;
  let number = 0;
  try {
    for await (const lines of lineBatches(path)) {
      for (const line of lines) {
        if (at === expected.length) [expected, at] = [await nextBatch(), 0];
        const wanted = expected[at++];
        number++;
        if (wanted === undefined || !agree(line, wanted)) {
          throw new Error(`wrong answer at line ${number}\n  got      ${line}\n  expected ${wanted ?? 'the end'}`);
        }
      }
    }
    if (at < expected.length || (await nextBatch()).length > 0) {
      throw new Error(`wrong answer: it ends early, after ${number} lines`);
    }
  } finally {
    await expectedBatches.return();
  }
}

function same(got, expected, fractions, field) {
  if (typeof got === 'number' && typeof expected === 'number' && fractions.includes(field)) {
    return Math.abs(got - expected) <= TOLERANCE * Math.abs(expected);
  }
  if (typeof got !== 'object' || typeof expected !== 'object' || !got || !expected) return got === expected;
  const fields = Object.keys(expected);
  return (
    Array.isArray(got) === Array.isArray(expected) &&
    Object.keys(got).length === fields.length &&
    fields.every((name) => same(got[name], expected[name], fractions, name))
  );
}

/**
 * Returns a function that throws unless its file agrees with the file `expectedPath`.
 * Without `rules` they agree byte for byte. With them, they agree as values line by line: `parse` reads a line,
 * as JSON by default, `parsePeer` an expected line, and `fractions` names the fields (or array indexes) that hold sums of fractions.
 */
export async function answerCheck(expectedPath, rules) {
  if (statSync(expectedPath).size === 0) throw new Error('the expected answer is empty, which proves nothing');
  const { parse = JSON.parse, parsePeer = parse, fractions = [] } = rules ?? {};
  const agree = (line, wanted) =>
    line === wanted || (rules !== undefined && same(parse(line), parsePeer(wanted), fractions));
  const knownRight = new Set([await digest(expectedPath)]);

  return async (path) => {
    const found = await digest(path);
    if (knownRight.has(found)) return;
    await compareLines(path, expectedPath, agree);
    if (!rules) throw new Error('wrong answer: the lines are right but the bytes differ');
    knownRight.add(found);
  };
}
