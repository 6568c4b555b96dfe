import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { chunksOf, formatOf, readChunks, readPaths, useFolder } from '../reading/harness.js';

const lines = formatOf('lines');
const onLinux = process.platform === 'linux' ? it : it.skip;

describe('packed input', () => {
  const folder = useFolder();
  const everyWay = (bytes) =>
    Promise.all([
      readPaths(folder.write('data', bytes), lines),
      ...[1, 4096].map((size) => readChunks(chunksOf(bytes, size), lines)),
    ]);
  const gzipTimes = (bytes, times) => (times === 0 ? bytes : gzipTimes(gzipSync(bytes), times - 1));

  async function expectRefused(bytes, words) {
    for (const { error, records } of await everyWay(bytes)) {
      expect(error?.code, words).to.equal('SPILLWAY_BAD_INPUT');
      expect(error.message).to.include(words);
      expect(records).to.eql([]);
    }
  }

  it('is read through gzip inside gzip, but not for ever', async () => {
    for (const { records } of await everyWay(gzipTimes(Buffer.from('a\nb\n'), 3))) expect(records).to.eql(['a', 'b']);
    await expectRefused(gzipTimes(Buffer.from('a'), 9), 'gzip, inside 8 layers of gzip');
    for (const { error } of await everyWay(gzipSync(gzipSync('a\n'.repeat(999)).subarray(0, -3)))) {
      expect(error.message).to.include('cut short');
    }
  });

  onLinux('is refused if it is any kind of tar', async () => {
    folder.write('a.txt', 'a\nb\n');
    for (const format of ['gnu', 'pax', 'ustar', 'v7']) {
      const tar = execFileSync('tar', ['-cb1', `--format=${format}`, '-f-', 'a.txt'], { cwd: folder.path });
      await expectRefused(tar, 'a tar archive.');
      await expectRefused(gzipSync(tar), 'a tar archive, inside gzip');
    }
  });

  it('is refused by name inside gzip too', async () => {
    const starts = { zip: 'PK\x03\x04', zstd: '\x28\xb5\x2f\xfd', bzip2: 'BZh11AY&SY', LZ4: '\x04\x22\x4d\x18' };
    for (const [name, start] of Object.entries(starts)) {
      const bytes = Buffer.from(`${start}...\n`, 'latin1');
      await expectRefused(bytes, name);
      await expectRefused(gzipSync(bytes), name);
    }
  });

  it("is not suspected of text that has tar's signature", async () => {
    const text = `${'x'.repeat(256)}mustard${'x'.repeat(300)}`;
    for (const { records } of await everyWay(Buffer.from(text))) expect(records).to.eql([text]);
  });
});

describe("standard input in the application's worker thread", () => {
  const folder = useFolder();

  function program({ options = '{}', workerOptions = '{}', after = '' } = {}) {
    folder.write(
      'worker.mjs',
      `import { readLines } from ${JSON.stringify(import.meta.resolve('spillway'))};
      import fs from 'node:fs';
      console.log(await readLines('/dev/stdin', ${options}).toArray().then(String, (error) => error.name));
      fs.fstatSync(0);`,
    );
    return folder.write(
      'main.mjs',
      `import { Worker } from 'node:worker_threads';
      const worker = new Worker(new URL('worker.mjs', import.meta.url), ${workerOptions}); ${after}`,
    );
  }

  onLinux('is read from a socket, a pipe or a file', () => {
    const args = [process.execPath, program(), folder.write('in', 'a\nb\n')];
    for (const command of ['"$0" "$1"', 'cat | "$0" "$1"', '"$0" "$1" < "$2"']) {
      expect(String(execFileSync('sh', ['-c', command, ...args], { input: 'a\nb\n' })), command).to.equal('a,b\n');
    }
  });

  it('is what the parent thread writes to it, if that writes any', () => {
    const main = program({ workerOptions: '{ stdin: true }', after: "worker.stdin.end('parent');" });
    expect(String(spawnSync(process.execPath, [main], { input: 'process' }).stdout)).to.equal('parent\n');
  });

  onLinux('can be given up while it waits', async () => {
    const child = spawn(process.execPath, [program({ options: '{ signal: AbortSignal.timeout(100) }' })]);
    const [output, exit] = await Promise.all([child.stdout.toArray(), once(child, 'exit')]);
    expect([output.join(''), exit]).to.eql(['AbortError\n', [0, null]]);
  });
});

describe('a named pipe, read as on macOS', () => {
  const folder = useFolder();
  const platform = Object.getOwnPropertyDescriptor(process, 'platform');
  afterEach(() => Object.defineProperty(process, 'platform', platform));

  onLinux('waits for its writer, ends with it, and can be given up', async () => {
    const pipe = join(folder.path, 'pipe');
    execFileSync('mkfifo', [pipe]);
    Object.defineProperty(process, 'platform', { value: 'darwin' });
    const before = fs.readdirSync('/proc/self/fd').length;
    expect((await readPaths(pipe, lines, { signal: AbortSignal.timeout(20) })).error.name).to.equal('TimeoutError');
    expect(fs.readdirSync('/proc/self/fd')).to.have.length.of.at.most(before);
    const reading = readPaths(pipe, lines);
    spawn('sh', ['-c', '(echo a; sleep 0.05; echo b) > "$0"', pipe]);
    expect((await reading).records).to.eql(['a', 'b']);
  });
});
