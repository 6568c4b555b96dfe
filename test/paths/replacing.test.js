import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { toLines, writeCsv, writeJson, writeJsonl, writeLines } from 'spillway';
import { useFolder } from '../reading/harness.js';

const NOBODY = 65534;
const asRoot = process.getuid?.() === 0 ? it : it.skip;

(process.platform === 'linux' ? describe : describe.skip)('replacing a file', () => {
  const folder = useFolder();
  const inside = (name) => join(folder.path, name);
  const content = (path = target) => fs.readFileSync(path, 'utf8');
  const write = (path = target, text = 'new', options = {}) => pipeline([text], writeLines(path, options));
  const listing = () => fs.readdirSync(folder.path).sort();
  const originals = { ...fs };
  let target;

  beforeEach(() => (target = folder.write('out.txt', 'the old text\n')));
  afterEach(() => {
    for (const name of ['fsync', 'rename', 'writeSync', 'mkdirSync']) fs[name] = originals[name];
  });

  function nodeArguments(path, setUp = '', text = "'new'") {
    const code = `import fs from 'node:fs';
      import { pipeline } from 'node:stream/promises';
      import { writeLines } from ${JSON.stringify(import.meta.resolve('spillway'))};
      ${setUp};
      await pipeline([${text}], writeLines(${JSON.stringify(path)}, { workers: 0 }));`;
    return ['--no-warnings', '--input-type=module', '-e', code];
  }

  function access(path = target) {
    const { uid, gid, mode } = fs.statSync(path);
    return { uid, gid, mode };
  }

  /** Skips the test where the command is missing or not allowed. */
  function need(test, command, ...args) {
    if (spawnSync(command, args).status !== 0) test.skip();
  }

  it('leaves a reader of the old one undisturbed', async () => {
    const fd = fs.openSync(target);
    await write();
    expect([content(fd), content()]).to.eql(['the old text\n', 'new\n']);
    fs.closeSync(fd);
  });

  it('keeps its hard links, and leaves it alone if the job fails', async () => {
    fs.linkSync(target, inside('twin'));
    await pipeline(['new', {}], writeLines(target, { batchSize: 1 })).catch(() => {});
    expect(content()).to.equal('the old text\n');
    for (const text of ['0123456'.repeat(500_000), 'abcde'.repeat(300_000), 'new']) {
      await write(target, text);
      expect(content(inside('twin')) === `${text}\n`).to.equal(true);
    }
    expect(listing()).to.eql(['out.txt', 'twin']);
  });

  it('writes through a bind mount', async function () {
    const mounted = folder.write('mounted', '');
    need(this, 'mount', '--bind', target, mounted);
    await write(mounted).finally(() => execFileSync('umount', [mounted]));
    expect([content(), listing()]).to.eql(['new\n', ['mounted', 'out.txt']]);
  });

  asRoot('keeps its owner, whoever writes it, in a sticky folder too', async () => {
    fs.chmodSync(target, 0o666);
    const before = access();
    for (const mode of [0o777, 0o1777]) {
      fs.chmodSync(folder.path, mode);
      const setUp = `process.setgroups([]); process.setgid(${NOBODY}); process.setuid(${NOBODY})`;
      execFileSync(process.execPath, nodeArguments(target, setUp, mode));
      expect([content(), access(), listing()]).to.eql([`${mode}\n`, before, ['out.txt']]);
    }
    fs.chownSync(target, NOBODY, NOBODY);
    await write();
    expect(access()).to.eql({ ...before, uid: NOBODY, gid: NOBODY });
  });

  it("keeps its access control list, and takes none from its folder's", async function () {
    const plain = folder.write('sub/plain', 'old');
    fs.chmodSync(target, 0o600);
    need(this, 'setfacl', '-m', `u:${NOBODY}:rw`, target);
    need(this, 'setfacl', '-dm', `u:${NOBODY}:rw`, inside('sub'));
    for (const path of [target, plain]) {
      const before = String(execFileSync('getfacl', ['-p', path]));
      await write(path);
      expect([content(path), String(execFileSync('getfacl', ['-p', path]))]).to.eql(['new\n', before]);
    }
  });

  it('needs no more descriptors for many files than to write them', () => {
    const paths = Array.from({ length: 150 }, (_, index) => folder.write(`many/${index}`, 'old'));
    const setUp = `await Promise.all(${JSON.stringify(paths)}.map((path) =>
      pipeline(['new'], writeLines(path, { sync: false, workers: 0 }))))`;
    const inodes = paths.map((path) => fs.statSync(path).ino);
    execFileSync('sh', ['-c', 'ulimit -n 220; exec "$@"', 'sh', process.execPath, ...nodeArguments(target, setUp)]);
    expect(paths.filter((path, at) => content(path) !== 'new\n' || fs.statSync(path).ino === inodes[at])).to.eql([]);
  });

  it("keeps its mode under Node's permission model", () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
    fs.chmodSync(target, 0o664);
    const before = access();
    const flags = [flag, '--allow-fs-read=*', `--allow-fs-write=${folder.path}`];
    execFileSync(process.execPath, [...flags, ...nodeArguments(target)]);
    expect([content(), access(), listing()]).to.eql(['new\n', before, ['out.txt']]);
  });

  it('appends to standard output or error, by whatever link it is reached', () => {
    fs.symlinkSync('/dev/fd', inside('fd'));
    const names = ['/dev/stdout', '/dev/stderr', '/dev/fd/1', '/proc/self/fd/2', 'fd/1'];
    const fd = fs.openSync(target, 'a');
    for (const [index, name] of names.entries()) {
      fs.symlinkSync(name, inside(`link${index}`));
      spawnSync(process.execPath, nodeArguments(inside(`link${index}`), '', index), { stdio: ['ignore', fd, fd] });
    }
    spawnSync(process.execPath, nodeArguments(`${fs.realpathSync('/proc/self')}/fd/${fd}`));
    fs.closeSync(fd);
    expect(content()).to.equal('the old text\n0\n1\n2\n3\n4\nnew\n');
  });

  describe('in place', () => {
    beforeEach(() => fs.linkSync(target, inside('twin')));

    function failWritesAt(isBad) {
      fs.writeSync = (...args) => {
        if (isBad(args[4])) throw new Error('ENOSPC');
        return originals.writeSync(...args);
      };
    }

    it('keeps the old text if the disk has no room for the new', async () => {
      failWritesAt((position) => position > 1e6);
      const error = await write(target, 'x'.repeat(3e6)).catch((error) => error);
      expect([error.code, content(), listing()]).to.eql([
        'SPILLWAY_WRITE_FAILED',
        'the old text\n',
        ['out.txt', 'twin'],
      ]);
    });

    it('keeps the new text if it fails after that', async () => {
      failWritesAt((position) => position === 0);
      const { message } = await write().catch((error) => error);
      expect(content(/the whole output is in (.*)/.exec(message)[1])).to.equal('new\n');
    });

    it('is finished before the process exits', () => {
      const setUp = `const { writeSync } = fs;
        fs.writeSync = (...args) => (process.nextTick(() => process.exit(5)), writeSync(...args))`;
      const { status } = spawnSync(process.execPath, nodeArguments(target, setUp, "'x'.repeat(3e6)"));
      expect([status, content() === `${'x'.repeat(3e6)}\n`, listing()]).to.eql([5, true, ['out.txt', 'twin']]);
    });
  });

  describe('and the option sync', () => {
    async function callsOf(writer, path, options) {
      const calls = [];
      fs.fsync = (fd, done) => {
        calls.push(fs.fstatSync(fd).isFile() ? 'file' : 'folder');
        originals.fsync(fd, done);
      };
      fs.rename = (...args) => {
        calls.push('rename');
        originals.rename(...args);
      };
      await pipeline([writer === writeCsv ? [1] : 1], writer(path, options));
      return calls.join();
    }

    it('flushes first by default, and as it is told otherwise', async () => {
      for (const writer of [writeLines, writeJsonl, writeJson, writeCsv]) {
        expect(await callsOf(writer, target)).to.equal('file,rename');
        expect(await callsOf(writer, target, { sync: false })).to.equal('rename');
        expect(await callsOf(writer, inside(writer.name))).to.equal('rename');
        const below = inside(`${writer.name}s/new`);
        expect(await callsOf(writer, below, { sync: true })).to.equal('file,rename,folder,folder');
      }
    });

    it('keeps the old file if the flush fails', async () => {
      fs.fsync = (_, done) => done(Object.assign(new Error('EIO'), { code: 'EIO' }));
      const error = await write().catch((error) => error);
      expect([error.code, content()]).to.eql(['SPILLWAY_WRITE_FAILED', 'the old text\n']);
    });

    it('is a boolean, for writers only, and harmless on a device', async () => {
      expect(() => writeLines(target, { sync: 'yes' })).to.throw("'sync'");
      expect(() => toLines({ sync: true })).to.throw("'sync'");
      await write('/dev/null', 'new', { sync: true });
    });
  });

  it("does not make a folder that exists, which fails at a Windows drive's root", async () => {
    fs.mkdirSync = () => expect.fail('EPERM');
    await write();
    expect(content()).to.equal('new\n');
  });
});
