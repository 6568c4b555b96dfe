import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { OutputFile } from '../../build/lib/io/output/output-file.js';

const moduleUrl = new URL('../../build/lib/io/output/output-file.js', import.meta.url).href;
const posixIt = process.platform === 'win32' ? it.skip : it;
const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it should have failed'),
    (error) => error,
  );

async function writeFile(path, ...texts) {
  const output = new OutputFile(path);
  await output.prepare();
  for (const text of texts) {
    const bytes = Buffer.from(text);
    await output.write(bytes);
    bytes.fill(0);
  }
  await output.commit();
}

describe('an output file', () => {
  let folder, target;
  const listing = () => fs.readdirSync(folder).sort();
  const content = (path = target) => fs.readFileSync(path, 'utf8');
  const nodeArguments = (code, path = target) => [
    '--input-type=module',
    '-e',
    `import { OutputFile } from '${moduleUrl}'; const output = new OutputFile(${JSON.stringify(path)}); ${code}`,
  ];
  function expectUntouched() {
    expect(listing()).to.deep.equal(['out.txt']);
    expect(content()).to.equal('old');
  }
  /** A process that has begun to write, and lives until its standard input ends. */
  async function startWriter(setUp = '') {
    const code = `${setUp}; await output.write(Buffer.from('new')); console.log('ready'); process.stdin.resume();`;
    const child = spawn(process.execPath, nodeArguments(code));
    await once(child.stdout, 'data');
    return child;
  }

  beforeEach(() => {
    folder = fs.mkdtempSync(join(tmpdir(), 'spillway-output-'));
    target = join(folder, 'out.txt');
    fs.writeFileSync(target, 'old');
  });
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  it('replaces the target only on commit, and listens for signals only until then', async () => {
    const listeners = process.listenerCount('SIGTERM');
    const output = new OutputFile(target);
    await output.prepare();
    expectUntouched();
    await output.write(Buffer.from('new'));
    expect(content()).to.equal('old');
    await output.commit();
    await output.discard();
    expect([listing(), content(), process.listenerCount('SIGTERM')]).to.deep.equal([['out.txt'], 'new', listeners]);
  });

  it('makes folders, compresses, and writes an empty file', async () => {
    await writeFile(join(folder, 'a/b/c.gz'), 'x'.repeat(500_000), 'y');
    await writeFile(join(folder, 'empty.gz'));
    await writeFile(target);
    expect(gunzipSync(fs.readFileSync(join(folder, 'a/b/c.gz'))).toString()).to.equal(`${'x'.repeat(500_000)}y`);
    expect(gunzipSync(fs.readFileSync(join(folder, 'empty.gz')))).to.have.length(0);
    expect(content()).to.equal('');
  });

  posixIt('keeps the mode and follows links, also dangling ones', async () => {
    fs.chmodSync(target, 0o640);
    for (const name of ['out.txt', 'new.txt']) {
      fs.symlinkSync(name, join(folder, `to-${name}`));
      await writeFile(join(folder, `to-${name}`), 'new');
      expect(content(join(folder, name))).to.equal('new');
    }
    expect(fs.statSync(target).mode & 0o777).to.equal(0o640);
  });

  it('fails early on a target that cannot be written', async () => {
    for (const path of [folder, join(target, 'below'), join(folder, 'new/')]) {
      const error = await failureOf(new OutputFile(path).prepare());
      expect(error.code).to.equal('SPILLWAY_WRITE_FAILED');
      expect(error.message).to.include(path);
    }
    expectUntouched();
  });

  it('completes short writes', async () => {
    const { write } = fs;
    fs.write = (fd, bytes, start, length, position, done) => write(fd, bytes, start, 1, position, done);
    await writeFile(target, 'new').finally(() => (fs.write = write));
    expect(content()).to.equal('new');
  });

  it('leaves nothing, or the whole output, whenever it is discarded', async () => {
    const descriptors = () => (process.platform === 'linux' ? fs.readdirSync('/proc/self/fd').length : 0);
    const before = descriptors();
    for (let ticks = 0, committed = false; !committed; ticks = ticks * 1.2 + 1) {
      const path = join(folder, 'made/out.gz');
      const output = new OutputFile(path);
      const work = output.write(Buffer.from('new')).then(() => output.commit());
      const outcome = work.then(
        () => true,
        () => false,
      );
      for (let i = 0; i < ticks; i++) await tick();
      await Promise.all([output.discard(), output.discard()]);
      committed = await outcome;
      if (committed) expect(gunzipSync(fs.readFileSync(path)).toString()).to.equal('new');
      else expectUntouched();
      expect(descriptors()).to.be.at.most(before);
    }
  });

  posixIt('reports a file size limit, and refuses to commit after it', () => {
    const code = `await output.write(Buffer.alloc(1e6)).catch((error) => console.log(error.cause.code));
      await output.commit().catch((error) => console.log(error.code));`;
    const { stdout } = spawnSync('sh', [
      '-c',
      'ulimit -f 100; exec "$@"',
      'sh',
      process.execPath,
      ...nodeArguments(code),
    ]);
    expect(String(stdout)).to.equal('EFBIG\nSPILLWAY_WRITE_FAILED\n');
    expectUntouched();
  });

  posixIt('writes to standard output and to a pipe, and gives up a pipe that has no reader', async () => {
    const code = "await output.write(Buffer.from('a')); await output.commit(); console.log('b')";
    expect(String(execFileSync(process.execPath, nodeArguments(code, '/dev/stdout')))).to.equal('ab\n');
    const pipe = join(folder, 'pipe');
    execFileSync('mkfifo', [pipe]);
    const unread = new OutputFile(pipe);
    await Promise.all([failureOf(unread.write(Buffer.from('a'))), unread.discard()]);
    const [, received] = await Promise.all([writeFile(pipe, 'x'.repeat(300_000)), fs.promises.readFile(pipe)]);
    expect(received).to.have.length(300_000);
  });

  posixIt('is removed on a signal, which keeps its usual effect, also beside signal-exit', async () => {
    for (const [signal, setUp] of [['SIGINT'], ['SIGTERM', "(await import('signal-exit')).onExit(() => {})"]]) {
      const child = await startWriter(setUp);
      child.kill(signal);
      expect(await once(child, 'exit')).to.deep.equal([null, signal]);
      expectUntouched();
    }
  });

  posixIt("leaves the application's signal handler in charge", async () => {
    const child = await startWriter("process.once('SIGTERM', () => output.commit().then(() => process.exit(7)))");
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).to.deep.equal([7, null]);
    expect(content()).to.equal('new');
  });

  it('is removed on process.exit', () => {
    execFileSync(process.execPath, nodeArguments("await output.write(Buffer.from('new')); process.exit()"));
    expectUntouched();
  });

  it("reclaims what a killed process left, but not a live one's file nor another machine's", async () => {
    const [killed, live] = await Promise.all([startWriter(), startWriter()]);
    try {
      killed.kill('SIGKILL');
      await once(killed, 'exit');
      const foreign = `.spillway-elsewhere-${killed.pid}-a.tmp`;
      fs.writeFileSync(join(folder, foreign), '');
      const kept = listing().filter((name) => name === foreign || !name.includes(`-${killed.pid}-`));
      expect([listing().length, kept.length]).to.deep.equal([4, 3]);
      await writeFile(target, 'new');
      expect(listing()).to.deep.equal(kept);
    } finally {
      live.stdin.end();
      await once(live, 'exit');
    }
  });
});
