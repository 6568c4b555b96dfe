import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { fromModule, map, readFiles, readJson, readLines, sort, writeLines } from 'spillway';
import { useFolder } from '../reading/harness.js';

(process.platform === 'win32' ? describe.skip : describe)('paths', () => {
  const start = process.cwd();
  afterEach(() => process.chdir(start));
  const folder = useFolder();
  beforeEach(() => process.chdir(folder.path));

  /** `'name -> target'` makes a link, and any other name a file that holds it. */
  function make(...entries) {
    for (const [name, target] of entries.map((entry) => entry.split(' -> '))) {
      fs.mkdirSync(dirname(name), { recursive: true });
      if (target) fs.symlinkSync(target, name);
      else fs.writeFileSync(name, name);
    }
  }

  async function read(paths) {
    const warned = [];
    const reader = readFiles(paths).on('warning', ({ code, file }) => warned.push(`${code} ${file}`));
    return { names: (await reader.toArray()).map(({ path }) => path), warned };
  }
  const namesOf = async (paths) => (await read(paths)).names;
  const skipped = (...names) => names.map((name) => `SPILLWAY_INPUT_SKIPPED ${name}`);
  const failureOf = (paths) => read(paths).catch((error) => error);

  describe('in a pattern', () => {
    it('take ranges as bash does', async () => {
      make('m1.txt', 'm2.txt', 'm12.txt', 'm13.txt', 'y2019a', 'y2020a', 'y2021b', 'y2022a', 'd01.txt', 'd1.txt');
      expect(await namesOf('m{1..12}.txt')).to.eql(['m1.txt', 'm12.txt', 'm2.txt']);
      expect(await namesOf('m{13..1..11}.txt')).to.eql(['m13.txt', 'm2.txt']);
      expect(await namesOf('y{2020..2021}*')).to.eql(['y2020a', 'y2021b']);
      expect(await namesOf('d{01..12}.txt')).to.eql(['d01.txt']);
      expect(await namesOf('{{a..e},m}1.txt')).to.eql(['d1.txt', 'm1.txt']);
    });

    it('take parentheses as text', async () => {
      make('export (1).txt', 'export 1.txt', 'Programs (x86)/a.txt');
      for (const pattern of ['export (1)*.txt', '*(1).txt', 'export\\ \\(1\\).txt']) {
        expect(await namesOf(pattern), pattern).to.eql(['export (1).txt']);
      }
      expect(await namesOf('Programs (x86)/*')).to.eql(['Programs (x86)/a.txt']);
      expect((await failureOf('export (1)?.txt')).code).to.equal('SPILLWAY_NO_INPUT');
    });

    it("are read as JavaScript's globs are, where bash would find nothing", async () => {
      make('a.csv', 'b.tsv', 'c.csv.gz', 'p12.log', '[id]/p1.log', 'sub/d.txt');
      expect(await namesOf('*.(csv|tsv)')).to.eql(['a.csv', 'b.tsv']);
      expect(await namesOf('*.csv(.gz)?')).to.eql(['a.csv', 'c.csv.gz']);
      expect(await namesOf('p[0-9]+.log')).to.eql(['p12.log']);
      expect(await namesOf('[id]/p[0-9].log')).to.eql(['[id]/p1.log']);
      expect(await namesOf('@(sub/d|a).*')).to.eql(['a.csv', 'sub/d.txt']);
      expect((await failureOf('!(@(a|b|c|p12|*.csv)).*')).code).to.equal('SPILLWAY_NO_INPUT');
    });

    it('never match half a character', async () => {
      make('a', '😀');
      expect(await namesOf('+(!(😀))')).to.eql(['a']);
    });

    it('go through links', async () => {
      make('sites/a/v1/1.log', 'far/b/v2/2.log', 'sites/b -> ../far/b', 'sites/a/current -> v1', 'far/b/current -> v2');
      expect(await read('sites/*/current/*.log')).to.eql({
        names: ['sites/a/current/1.log', 'sites/b/current/2.log'],
        warned: [],
      });
    });

    it('warn of what they match and do not read', async () => {
      make('d/a', 'd/gone -> nowhere', 'd/loop -> loop', 'd/sub/b', 'd/empty/.keep', 'd/_temporary/0/part');
      execFileSync('mkfifo', ['d/pipe']);
      const { names, warned } = await read('d/*');
      expect(names).to.eql(['d/a']);
      expect(warned).to.have.members(skipped('d/gone', 'd/loop', 'd/pipe', 'd/sub'));
      expect((await read(['d/{a,sub}', 'd/sub'])).warned).to.eql([]);
      expect((await failureOf('d/s*')).message).to.include('d/sub is a folder');
      expect(await read('d/[s_]*/')).to.eql({ names: ['d/sub/b'], warned: [] });
    });

    it('warn where ** stops at a link with unread files behind it', async () => {
      make('d/a.log', 'd/again -> .', 'd/far -> ../far', 'far/on -> ../farther', 'farther/x/b.log', 'farther/c.txt');
      expect(await read('d/**/*.log')).to.eql({ names: ['d/a.log'], warned: skipped('d/far') });
      expect(await read('d/**')).to.eql({ names: ['d/a.log'], warned: skipped('d/far') });
      expect((await read('d/**/a.*')).warned).to.eql([]);
    });

    it('do not lose a name that is not UTF-8', async function () {
      if (process.platform !== 'linux') this.skip();
      make('d/a.txt');
      const odd = Buffer.from('caf\xe9', 'latin1');
      fs.mkdirSync(odd);
      const error = await failureOf('*/*.txt');
      fs.rmdirSync(odd);
      expect(error.message).to.include('its name is not UTF-8');
    });

    it('are matched without backtracking, and refused if they would never end', async () => {
      make('a'.repeat(200));
      const slow = [`${'*a'.repeat(50)}b`, '+(a|aa)b', '*(*(*(!(b))))b', '['.repeat(60_000), '(a|'.repeat(20_000)];
      for (const pattern of slow) expect((await failureOf(pattern)).code).to.equal('SPILLWAY_NO_INPUT');
      const long = `{1..9999}${'a'.repeat(60_000)}`;
      for (const pattern of ['{1..99999999999}', '{a,b}'.repeat(99), '{'.repeat(9999), '@('.repeat(9999), long]) {
        expect((await failureOf(pattern)).code).to.equal('SPILLWAY_BAD_OPTION');
      }
    });

    it('work in a CommonJS bundle', () => {
      make('a.txt', 'b.txt');
      const contents = `import { readLines } from ${JSON.stringify(fileURLToPath(import.meta.resolve('spillway')))};
        readLines('*.txt', { workers: 0 }).toArray().then((lines) => console.log(lines.join()));`;
      const options = { bundle: true, platform: 'node', format: 'cjs', external: ['esbuild'], logLevel: 'error' };
      buildSync({ ...options, stdin: { contents, resolveDir: folder.path }, outfile: join(folder.path, 'app.cjs') });
      expect(String(execFileSync(process.execPath, ['app.cjs']))).to.equal('a.txt,b.txt\n');
    });
  });

  describe('to a folder', () => {
    it('give each file once, under its real name', async () => {
      make('logs/2024/a', 'logs/latest -> 2024', 'logs/0 -> 2024', 'logs/1 -> 2024/a');
      for (const paths of ['logs', 'logs/*/a', ['logs/0', 'logs/1', 'logs/2024']]) {
        expect(await namesOf(paths)).to.eql(['logs/2024/a']);
      }
      fs.linkSync('logs/2024/a', 'logs/2024/hard');
      expect(await namesOf('logs')).to.eql(['logs/2024/a', 'logs/2024/hard']);
    });

    it('are walked once, though every folder links to every other', async () => {
      const names = [...'abcdefghijklmn'];
      make(...names.flatMap((name) => [`${name}/file`, ...names.map((other) => `${name}/${other} -> ../${other}`)]));
      expect(await namesOf('a')).to.have.length(names.length);
    });

    it('pass over markers and unfinished files, but not other names with an underscore', async () => {
      make('out/_temporary/0/part', 'out/x._COPYING_', 'out/_committed_12', 'out/y.csv.crdownload');
      folder.write('out/_SUCCESS', '');
      folder.write('out/part-0', '[1]');
      folder.write('out/_2024.json', '[2]');
      folder.write('out/_old/_SUCCESS.json', '[3]');
      expect(await readJson('out').toArray()).to.eql([2, 3, 1]);
      expect(await namesOf('out/_temporary')).to.eql(['out/_temporary/0/part']);
    });
  });

  describe('with .. after a link', () => {
    beforeEach(() => make('rel/bin/x', 'cur -> rel/bin', 'data.txt', 'rel/data.txt', 'rel/sub/in'));

    it('are read where the kernel finds them', async () => {
      expect(await readLines(['cur/../data.txt', 'data.txt']).toArray()).to.eql(['data.txt', 'rel/data.txt']);
      expect(await readLines('cur/../*.txt').toArray()).to.eql(['rel/data.txt']);
      expect(await readLines('cur/../sub').toArray()).to.eql(['rel/sub/in']);
      expect(await namesOf('./rel/bin/../*.txt')).to.eql(['rel/data.txt']);
    });

    it('are written there', async () => {
      make('link -> cur/../data.txt', 'gone -> nowhere');
      for (const path of ['cur/../data.txt', 'link', pathToFileURL('rel/data.txt').href]) {
        await pipeline([path], writeLines(path));
        expect(fs.readFileSync('rel/data.txt', 'utf8')).to.equal(`${path}\n`);
      }
      for (const path of ['data.txt/.', 'link/../data.txt', 'gone/../data.txt']) {
        const error = await pipeline(['new'], writeLines(path)).catch((error) => error);
        expect(error?.code, path).to.equal('SPILLWAY_WRITE_FAILED');
      }
      expect(fs.readFileSync('data.txt', 'utf8')).to.equal('data.txt');
    });

    it('take spill there', async () => {
      const lines = Array.from({ length: 3000 }, (_, at) => String(at).padEnd(1000));
      await pipeline(lines, sort({ tmpDir: 'cur/../spill', memory: '1MB', workers: 0 }), writeLines('sorted'));
      expect([fs.existsSync('rel/spill'), fs.existsSync('spill')]).to.eql([true, false]);
    });

    it('lead to the module there', async () => {
      folder.write('fn.mjs', "export default () => 'wrong';");
      folder.write('rel/fn.mjs', "export default () => 'right';");
      const stage = map(fromModule('cur/../fn.mjs'), { workers: 0 });
      expect(await stage.end(1).toArray()).to.eql(['right']);
    });
  });
});
