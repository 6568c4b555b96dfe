// Holds patterns to bash, folders to find, and output paths to the shell's `>`. SPILLWAY_SWEEP=long draws many more
// trees, and SPILLWAY_MODULE names another build to test.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { Random, seeds } from '../model/random.js';
import { drawPattern, drawWalk, makeTree } from './generate.js';

const { SPILLWAY_MODULE, SPILLWAY_SWEEP } = process.env;
const { readFiles, writeLines } = await import(SPILLWAY_MODULE ?? 'spillway');
const SEEDS = seeds(SPILLWAY_SWEEP === 'long' ? 600 : 6);
const PATTERNS_A_TREE = 60;
const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
// Bash 5.2 changed how dots match.
const hasBash =
  process.platform === 'linux' && spawnSync('bash', ['--norc', '-O', 'globskipdots', '-c', ':']).status === 0;

const isFile = (path) => fs.existsSync(path) && fs.statSync(path).isFile();
const isFolder = (path) => path !== '' && fs.existsSync(`${path}/`);
const textsOf = (paths) => [...new Set(paths.filter(isFile).map((path) => fs.readFileSync(path, 'utf8')))].sort();

function isEntry(path) {
  try {
    return Boolean(fs.lstatSync(path));
  } catch {
    return false;
  }
}

function wordsOf(patterns, ...flags) {
  const input = patterns.map(({ shell }) => `printf '%s\\0' ${shell}; printf '\\1'`).join('\n');
  const output = execFileSync('bash', ['--norc', '-O', 'globstar', '-O', 'extglob', ...flags], {
    input,
    env,
    maxBuffer: 2 ** 28,
  });
  return String(output)
    .split('\x01')
    .map((words) => words.split('\0').slice(0, -1));
}

/** An empty choice in braces can leave a slash at the start, and the search would then cover the whole machine. */
function within(root, patterns) {
  const unmatched = wordsOf(patterns, '-f');
  const staysInside = (word) => (!word.startsWith('/') || word.startsWith(root)) && word.split('../').length <= 3;
  return patterns.filter((_, index) => unmatched[index].every(staysInside));
}

const found = new Map();

/** What is below `folder`, through links, without dot names. */
function find(folder) {
  const real = fs.realpathSync.native(folder);
  if (!found.has(real)) {
    const args = ['-L', real, '-mindepth', '1', '-name', '.*', '-prune', '-o', '-print0'];
    const { stdout, stderr } = spawnSync('find', args, { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
    const paths = stdout.split('\0').slice(0, -1);
    const hasBrokenLink = /\/[^./][^/]*: Too many levels/.test(stderr) || paths.some((path) => !fs.existsSync(path));
    found.set(real, { texts: textsOf(paths), hasBrokenLink });
  }
  return found.get(real);
}

async function read(paths) {
  const warned = [];
  const reader = readFiles(paths, { workers: 0 }).on('warning', ({ file }) => warned.push(file));
  try {
    const files = await reader.toArray();
    for (const { path, text } of files) expect(fs.readFileSync(path, 'utf8'), path).to.equal(text);
    return { files, texts: files.map(({ text }) => text).sort(), warned };
  } catch (error) {
    if (!error.code?.startsWith('SPILLWAY_')) throw error;
    return { files: [], texts: [], warned, code: error.code };
  }
}

async function checkPattern({ text }, words, tally) {
  // A path that exists is no pattern, and a closing slash asks for whole folders.
  if (fs.existsSync(text) || /\/[{,}]*[,}]/.test(text)) return;
  const { files, texts, warned, code } = await read(text);
  const entries = words.filter(isEntry);
  // Only where bash finds nothing may brackets and parentheses be read in another way.
  if (entries.length === 0 && files.length > 0 && /[[(]/.test(text)) {
    if (!/\]\+|\|/.test(text)) for (const { path } of files) expect(path, text).to.match(/[[(]/);
    return;
  }
  expect(texts, text).to.eql(textsOf(words));
  expect(code, text).to.equal(texts.length > 0 ? undefined : 'SPILLWAY_NO_INPUT');
  if (texts.length === 0) return;
  tally.matched++;
  const holdsUnread = (word) => isFolder(word) && find(word).texts.some((text) => !texts.includes(text));
  const isWarned = warned.length > 0;
  // `**` also warns of the links that it does not go through.
  if (isWarned && text.includes('**')) return;
  expect(isWarned, `a warning for ${text}`).to.equal(entries.some((word) => !fs.existsSync(word) || holdsUnread(word)));
  if (isWarned) tally.warned++;
}

async function checkFolder(folder, tally) {
  const expected = find(folder);
  const { texts, code } = await read(folder);
  if (expected.hasBrokenLink) expect(code, folder).to.equal('SPILLWAY_READ_FAILED');
  else expect(texts, folder).to.eql(expected.texts);
  if (texts.length > 0) tally.folders++;
}

function contentsBelow(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return [path, ...contentsBelow(path)];
    return `${path}: ${entry.isSymbolicLink() ? `link to ${fs.readlinkSync(path)}` : fs.readFileSync(path, 'utf8')}`;
  });
}

async function checkOutput(path, top, tally) {
  const isWritten = spawnSync('bash', ['--norc', '-c', 'echo by bash > "$0"', path], { env }).status === 0;
  const expected = contentsBelow(top).map((line) => line.replace('by bash', 'by us'));
  const error = await pipeline(['by us'], writeLines(path)).catch((error) => error);
  expect(error?.code, path).to.equal(isWritten ? undefined : 'SPILLWAY_WRITE_FAILED');
  expect(contentsBelow(top), path).to.have.members(expected);
  if (isWritten) tally.written++;
}

(hasBash ? describe : describe.skip)('paths, against bash', () => {
  const start = process.cwd();
  const tally = { matched: 0, warned: 0, folders: 0, written: 0 };
  let top;
  beforeEach(() => (top = fs.mkdtempSync(join(tmpdir(), 'spillway-bash-'))));
  afterEach(() => {
    process.chdir(start);
    found.clear();
    fs.rmSync(top, { recursive: true });
  });

  for (const seed of SEEDS) {
    it(`agree on tree ${seed}`, async () => {
      const random = new Random(seed);
      // Deep enough that no `..` leaves the temporary folder.
      const root = join(top, 'up/up/up/tree');
      fs.mkdirSync(root, { recursive: true });
      makeTree(random, root);
      process.chdir(root);
      const patterns = within(
        root,
        Array.from({ length: PATTERNS_A_TREE }, () => drawPattern(random, root)),
      );
      const words = wordsOf(patterns);
      for (const [index, pattern] of patterns.entries()) await checkPattern(pattern, words[index], tally);
      const walks = Array.from({ length: 12 }, () => drawWalk(random).join('/'));
      for (const folder of walks.filter(isFolder)) await checkFolder(folder, tally);
      // The shell makes no folders.
      for (const walk of walks.slice(0, 5).filter(isEntry))
        await checkOutput(walk + random.pick(['', '', '/new', '/../new']), top, tally);
    });
  }

  it('were put to the test', () => {
    if (SPILLWAY_SWEEP) console.log(tally);
    expect(tally.matched).to.be.above(SEEDS.length * 10);
    for (const count of Object.values(tally)) expect(count).to.be.above(SEEDS.length / 4);
  });
});
