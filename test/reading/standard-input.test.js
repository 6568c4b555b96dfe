import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';

const program = `
  import { readLines } from ${JSON.stringify(import.meta.resolve('spillway'))};
  console.log(await readLines('/dev/stdin').toArray().then((lines) => lines.length + ' from ' + lines[0], (error) => error.code));`;

describe('standard input that is redirected', () => {
  let folder, fd;
  beforeEach(() => (folder = fs.mkdtempSync(join(tmpdir(), 'spillway-stdin-'))));
  afterEach(() => {
    fs.closeSync(fd);
    fs.rmSync(folder, { recursive: true });
  });

  function run() {
    const options = { stdio: [fd, 'pipe', 'inherit'], encoding: 'utf8' };
    return spawnSync(process.execPath, ['--input-type=module', '--eval', program], options).stdout.trim();
  }

  it('is read from where the last reader of the file stopped', () => {
    fs.writeFileSync(join(folder, 'in'), 'header\n' + 'row\n'.repeat(50_000));
    fd = fs.openSync(join(folder, 'in'), 'r');
    fs.readSync(fd, Buffer.alloc('header\n'.length));
    expect(run()).to.equal('50000 from row');
  });

  it('is an error if it is a folder', () => {
    fd = fs.openSync(folder, 'r');
    expect(run()).to.equal('SPILLWAY_READ_FAILED');
  });
});
