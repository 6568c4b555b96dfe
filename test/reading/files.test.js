import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { cutFiles } from '../../build/lib/formats/cut-inputs.js';
import { findFiles, pathsRule } from '../../build/lib/io/input/find-files.js';
import { contextOf, formatOf, readPaths, useFolder } from './harness.js';

const lines = formatOf('lines');
const LARGE = '123456789\n'.repeat(20_000);
const onLinux = process.platform === 'linux' ? it : it.skip;

async function withReplaced(name, replace, action) {
  const original = fs[name];
  fs[name] = replace(original);
  try {
    return await action();
  } finally {
    fs[name] = original;
  }
}

describe('finding files', () => {
  const folder = useFolder();
  const inside = (name) => path.join(folder.path, name);
  const namesOf = async (paths) =>
    (await findFiles(paths)).map((file) => path.relative(folder.path, file.path).replaceAll(path.sep, '/'));

  beforeEach(() => {
    for (const name of ['b.txt', 'a.txt', 'Z.log', 'sub/c.txt', '.hidden', '.git/d.txt', '[ab].txt'])
      folder.write(name, name);
  });

  it('walks a folder in path order, passing over dot files', async () => {
    expect(await namesOf(folder.path)).to.eql(['Z.log', '[ab].txt', 'a.txt', 'b.txt', 'sub/c.txt']);
  });

  it('matches globs, and prefers a path that exists', async () => {
    expect(await namesOf(inside('**/?.txt'))).to.eql(['a.txt', 'b.txt', 'sub/c.txt']);
    expect(await namesOf(inside('{b.txt,Z.log}'))).to.eql(['Z.log', 'b.txt']);
    expect(await namesOf(inside('[ab].txt'))).to.eql(['[ab].txt']);
    expect(await namesOf(path.relative('.', inside('s*/*.txt')))).to.eql(['sub/c.txt']);
  });

  it('sorts a list and gives no file twice', async () => {
    const list = [
      inside('b.txt'),
      inside('?.txt'),
      pathToFileURL(inside('a.txt')),
      path.relative('.', inside('b.txt')),
    ];
    expect(await findFiles(list)).to.eql([
      { path: inside('a.txt'), size: 5 },
      { path: inside('b.txt'), size: 5 },
    ]);
  });

  it('names whatever gives no file', async () => {
    fs.mkdirSync(inside('empty'));
    for (const name of ['missing.txt', '*.csv', 'empty', 'a.txt/x', 'nowhere/*']) {
      const error = await findFiles([inside('a.txt'), inside(name)]).catch((error) => error);
      expect(error.code).to.equal('SPILLWAY_NO_INPUT');
      expect(error.message).to.include(inside(name));
    }
  });

  onLinux('follows links, but not in a circle', async () => {
    fs.symlinkSync(inside('a.txt'), inside('sub/link.txt'));
    fs.symlinkSync(inside('sub'), inside('sub/again'));
    expect(await namesOf(inside('sub'))).to.eql(['sub/c.txt', 'sub/link.txt']);
    expect(await namesOf(inside('sub/*.txt'))).to.eql(['sub/c.txt', 'sub/link.txt']);
  });

  it('fails on a folder that cannot be listed', async () => {
    const denying =
      (readdir) =>
      (name, ...rest) =>
        path.basename(name) === 'sub' ? rest.at(-1)(new Error('EACCES')) : readdir(name, ...rest);
    for (const paths of [folder.path, inside('**/*.txt')]) {
      const error = await withReplaced('readdir', denying, () => findFiles(paths)).catch((error) => error);
      expect(error.code).to.equal('SPILLWAY_READ_FAILED');
      expect(error.message).to.include(inside('sub'));
    }
  });

  it('accepts only paths', () => {
    expect(['', 1, [['a']], new URL('https://example.com/a')].filter(pathsRule.accepts)).to.eql([]);
  });
});

describe('cutting files', () => {
  const folder = useFolder();

  function openFiles() {
    const targets = fs.readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`);
    return targets.filter((link) => fs.existsSync(link) && fs.readlinkSync(link).startsWith(folder.path)).length;
  }

  it('counts lines in each file, and accounts for every stored byte', async () => {
    const contents = ['a\nb', '', zlib.gzipSync('c\n'), `\ufeff${LARGE}`, '\ufeff'];
    contents.forEach((content, index) => folder.write(`${index}.txt`, content));
    const result = await readPaths(folder.path, lines);
    expect(result.records.slice(0, 4)).to.eql(['a', 'b', 'c', '123456789']);
    expect(result.lines.slice(0, 5)).to.eql([1, 2, 1, 1, 2]);
    expect(result.records).to.have.length(20_003);
    expect(result.inputBytes).to.equal(contents.reduce((sum, content) => sum + Buffer.byteLength(content), 0));
  });

  it('reads whole files as records', async () => {
    const paths = [
      folder.write('a', '\ufeffone\r\ntwo'),
      folder.write('b', ''),
      folder.write('c.gz', zlib.gzipSync(LARGE)),
    ];
    const texts = ['one\r\ntwo', '', LARGE];
    expect((await readPaths(folder.path, formatOf('files'))).records).to.eql(
      paths.map((path, at) => ({ path, text: texts[at] })),
    );
    const { error } = await readPaths(folder.path, formatOf('files', { maxRecordSize: 100 }));
    expect(error).to.include({ code: 'SPILLWAY_RECORD_TOO_BIG', file: paths[2] });
  });

  it('names a file that is truncated gzip or not text', async () => {
    for (const [content, words] of [
      [zlib.gzipSync(LARGE).subarray(0, 200), 'cut short'],
      ['PK\x03\x04...', 'zip archive'],
    ]) {
      const file = folder.write('data', content);
      const { error } = await readPaths(file, lines);
      expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', file });
      expect(error.message).to.include(file).and.include(words);
    }
  });

  it('copes with short reads', async () => {
    const file = folder.write('large', LARGE);
    const shorten =
      (read) =>
      (fd, buffer, offset, length, ...rest) =>
        read(fd, buffer, offset, Math.min(length, 999), ...rest);
    for (const name of ['read', 'readSync']) {
      const { records } = await withReplaced(name, shorten, () => readPaths(file, lines));
      expect(`${records.join('\n')}\n`).to.equal(LARGE);
    }
  });

  it('fails when a read fails or the file shrinks', async () => {
    const file = folder.write('large', LARGE);
    const failing =
      () =>
      (...args) =>
        args.at(-1)(new Error('EIO'));
    expect((await withReplaced('read', failing, () => readPaths(file, lines))).error.code).to.equal(
      'SPILLWAY_READ_FAILED',
    );
    let truncated = false;
    function onRecord() {
      if (!truncated) fs.truncateSync(file, 100_000);
      truncated = true;
    }
    expect((await readPaths(file, lines, { pieceBytes: 1000, onRecord })).error.message).to.include('became shorter');
  });

  onLinux('keeps a file open just as long as its ranges, and few files at once', async () => {
    for (let index = 0; index < 12; index++) folder.write(`${index}`, LARGE);
    const pieces = [];
    for await (const piece of cutFiles(await findFiles(folder.path), lines, contextOf({ pieceBytes: 1e5 })))
      pieces.push(piece);
    expect(openFiles()).to.equal(4);
    pieces[0].release();
    pieces[0].release();
    expect(openFiles()).to.equal(4);
    for (const piece of pieces) piece.release?.();
    expect(openFiles()).to.equal(0);
  });

  onLinux('leaves nothing open after a break or an abort', async () => {
    const noise = randomBytes(1e6).toString('hex').replaceAll('00', '\n');
    for (const content of [LARGE, zlib.gzipSync(noise, { level: 1 }), Buffer.from(LARGE, 'utf16le')]) {
      const file = folder.write('data', content);
      for await (const piece of cutFiles(await findFiles(file), lines, contextOf({ pieceBytes: 64 }))) {
        piece.release?.();
        break;
      }
      expect(openFiles()).to.equal(0);
      const controller = new AbortController();
      const settings = { pieceBytes: 64, signal: controller.signal, onRecord: () => controller.abort() };
      expect((await readPaths(file, lines, settings)).error.name).to.equal('AbortError');
      expect(openFiles()).to.equal(0);
    }
  });

  onLinux('reads a named pipe, and can stop waiting for its writer', async () => {
    const pipe = path.join(folder.path, 'pipe');
    execFileSync('mkfifo', [pipe]);
    expect((await readPaths(pipe, lines, { signal: AbortSignal.timeout(20) })).error.name).to.equal('TimeoutError');
    expect(openFiles()).to.equal(0);
    setTimeout(() => fs.writeFile(pipe, 'a\nb\n', () => {}), 20);
    expect((await readPaths(pipe, lines)).records).to.eql(['a', 'b']);
  });

  onLinux('reads standard input and files that state no size', async () => {
    const script = `import { formatOf, readPaths } from ${JSON.stringify(new URL('harness.js', import.meta.url))};
      console.log((await readPaths('/dev/stdin', formatOf('lines'))).records.join());`;
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { input: 'a\nb\n' });
    expect(String(output)).to.equal('a,b\n');
    expect((await readPaths('/proc/self/status', lines)).records[0]).to.match(/^Name:/);
  });
});
