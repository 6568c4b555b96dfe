import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { readLines, sort, writeLines } from '../../build/streams/index.js';
import { descriptorsUnder } from '../faults/holdings.js';
import { cleanFolder, failureOf, linuxIt, outputOf, posixIt, sortedLines } from '../faults/support.js';

const text = sortedLines(20_000);
const reversed = text.trimEnd().split('\n').reverse().join('\n');

describe('spill and the disk', () => {
  const folder = cleanFolder();
  const sortFile = (options, target = folder.file('out', 'old')) =>
    pipeline(
      readLines(folder.file('in', reversed)),
      sort({ memory: '1MB', tmpDir: folder.path, ...options }),
      writeLines(target),
    );

  async function expectRefusal(options, code, ...words) {
    const error = await failureOf(sortFile(options));
    expect(error).to.include({ code, stage: 'sort' });
    for (const word of [options.tmpDir ?? folder.path, ...words]) expect(error.message).to.include(word);
    expect(folder.read('out')).to.equal('old');
    folder.expectNothingLeft();
  }

  /** Skips the test where the user may not mount. */
  async function onTmpfs(test, options, use) {
    const path = folder.file('disk');
    fs.mkdirSync(path);
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', options, 'tmpfs', path]).status !== 0) test.skip();
    try {
      await use(path);
    } finally {
      expect(spawnSync('umount', [path]).status, 'Nothing may be open on the disk').to.equal(0);
    }
  }

  for (const workers of [0, 2]) {
    describe(`with workers: ${workers}`, () => {
      linuxIt('names a full disk, and gives all its space back', function () {
        return onTmpfs(this, 'size=512k', async (tmpDir) => {
          await expectRefusal({ workers, tmpDir }, 'SPILLWAY_SPILL_FAILED', 'ENOSPC');
          const { blocks, bfree } = fs.statfsSync(tmpDir);
          expect(bfree).to.equal(blocks);
        });
      });

      linuxIt('keeps the old output on a full disk', function () {
        return onTmpfs(this, 'size=512k', async (disk) => {
          const error = await failureOf(sortFile({ workers }, folder.file('disk/out', 'old')));
          expect([error.code, error.cause.code]).to.deep.equal(['SPILLWAY_WRITE_FAILED', 'ENOSPC']);
          expect([fs.readdirSync(disk), folder.read('disk/out')]).to.deep.equal([['out'], 'old']);
        });
      });

      linuxIt('names a read-only disk', function () {
        return onTmpfs(this, 'ro', (tmpDir) => expectRefusal({ workers, tmpDir }, 'SPILLWAY_SPILL_FAILED', 'EROFS'));
      });

      it('names a tmpDir that is no folder', () =>
        expectRefusal({ workers, tmpDir: folder.file('plain', '') }, 'SPILLWAY_SPILL_FAILED'));

      it('stops at maxDisk, and not below it', async () => {
        await expectRefusal({ workers, maxDisk: '500KB' }, 'SPILLWAY_DISK_LIMIT', 'maxDisk');
        await sortFile({ workers, maxDisk: '10MB' });
        expect(folder.read('out') === text).to.equal(true);
      });

      posixIt('names a limit on the size of files', async () => {
        const code = `await pipeline(lines(20000), sort({ workers: ${workers}, memory: '1MB', tmpDir: '.' }), writeLines('out'))
          .catch((error) => console.log(error.code, error.cause.code));`;
        folder.file('out', 'old');
        expect(await outputOf(code, { cwd: folder.path, limit: '-f 200' })).to.equal('SPILLWAY_SPILL_FAILED EFBIG');
        expect([folder.list(), folder.read('out')]).to.deep.equal([['out'], 'old']);
      });

      posixIt('completes hundreds of runs and partitions with few descriptors', async () => {
        const code = `
          const options = { workers: ${workers}, tmpDir: '.' };
          const pairs = Array.from(lines(3000), (line) => [line, 1]);
          const job = new spillway.MapReduceBuilder().input(pairs).reduce(agg.sum()).shuffleChunkSize(5);
          const keys = job.concurrent(${workers || 1}).workingDirectory('.').execute();
          const to = (at) => writeLines(String(at).padStart(3, '0'));
          const split = partition({ ...options, count: 300, partitioner: (line) => Math.floor(line / 10), to });
          await pipeline(keys, map(([key]) => key), split);`;
        await outputOf(code, { cwd: folder.path, limit: '-n 64' });
        expect(folder.list().map(folder.read).join('') === sortedLines(3000)).to.equal(true);
      });
    });
  }

  linuxIt(
    'is private: a folder of mode 0700 with a new name, and a file that has no name once it is open',
    async () => {
      const { openSync } = fs;
      const made = [];
      fs.openSync = (path, ...rest) => {
        const fd = openSync(path, ...rest);
        const parent = String(path).replace(/\/runs$/, '');
        if (parent !== path)
          made.push([basename(parent), fs.statSync(parent).mode & 0o777, fs.fstatSync(fd).mode & 0o777]);
        return fd;
      };
      try {
        for (let job = 0; job < 2; job++) {
          const stage = Readable.from(reversed.split('\n')).pipe(
            sort({ workers: 0, memory: '1MB', tmpDir: folder.path }),
          );
          for await (const line of stage) {
            expect([Number(line), folder.list()]).to.deep.equal([0, []]);
            expect(descriptorsUnder(folder.path).join()).to.match(/^([^,]+ \(deleted\),?)+$/);
            break;
          }
        }
      } finally {
        fs.openSync = openSync;
      }
      expect(new Set(made.map(([name]) => name)).size)
        .to.equal(made.length)
        .and.be.at.least(2);
      for (const [, ...modes] of made) expect(modes).to.deep.equal([0o700, 0o600]);
    },
  );
});
