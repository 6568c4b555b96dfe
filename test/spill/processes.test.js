import fs from 'node:fs';
import { expect } from 'chai';
import { cleanFolder, outputOf, posixIt, sortedLines, startProgram } from '../faults/support.js';

const sorting = (target, workers = 0) =>
  `pipeline(lines(20000), sort({ workers: ${workers}, memory: '1MB', tmpDir: '.' }), writeLines('${target}'))`;

describe('spill and other processes', () => {
  const folder = cleanFolder();
  const expectSorted = (name) => expect(folder.read(name) === sortedLines(20_000), name).to.equal(true);

  /** A process that has spilled and half written its output, and goes on at the end of its standard input. */
  async function startHalfway(setUp = '') {
    const code = `
      const controller = new AbortController();
      ${setUp}
      const resumed = new Promise((resolve) => process.stdin.resume().on('end', resolve));
      async function pause(line) {
        if (Number(line) !== 10000) return line;
        while (!fs.readdirSync('.').some((name) => name.includes('-' + process.pid + '-'))) await new Promise(setImmediate);
        console.log('halfway');
        await resumed;
        return line;
      }
      const stages = [sort({ workers: 2, memory: '1MB', tmpDir: '.' }), map(pause), writeLines('out')];
      await pipeline(Readable.from(lines(20000)), ...stages, controller).catch(({ name }) => console.log(name));`;
    folder.file('out', 'old');
    const child = startProgram(code, { cwd: folder.path });
    await child.says('halfway');
    return child;
  }

  it("shares a tmpDir among jobs and processes, and leaves the user's files alone", async () => {
    const own = ['.spillway-notes', 'runs', 'spillway-abc'];
    for (const name of own) folder.file(name, name);
    const twoJobs = (name) =>
      outputOf(`await Promise.all([${sorting(`${name}1`)}, ${sorting(`${name}2`, 2)}])`, { cwd: folder.path });
    await Promise.all(['a', 'b'].map(twoJobs));
    const outputs = ['a1', 'a2', 'b1', 'b2'];
    outputs.forEach(expectSorted);
    expect(folder.list()).to.have.members([...own, ...outputs]);
    expect(own.map(folder.read)).to.deep.equal(own);
    fs.rmSync(folder.file(own[0]));
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    posixIt(`leaves nothing at ${signal}, which keeps its usual effect`, async () => {
      const child = await startHalfway();
      child.kill(signal);
      expect(await child.ended).to.include({ signal, stderr: '' });
      expect([folder.list(), folder.read('out')]).to.deep.equal([['out'], 'old']);
    });
  }

  posixIt("leaves the application's handler in charge of a signal", async () => {
    const child = await startHalfway("process.on('SIGTERM', () => console.log('not now'));");
    child.kill('SIGTERM');
    await child.says('not now');
    child.stdin.end();
    expect(await child.ended).to.include({ status: 0, stderr: '' });
    expectSorted('out');
  });

  posixIt(
    "reclaims at the next run what a killed process left, but not a live one's, nor another container's",
    async () => {
      // Killed at the only moment when a spill file has a name.
      const dying = `fs.unlinkSync = () => process.kill(process.pid, 'SIGKILL'); await ${sorting('never')}`;
      const [killed, live] = await Promise.all([startHalfway(), startHalfway()]);
      const unlucky = startProgram(dying, { cwd: folder.path });
      await unlucky.ended;
      killed.kill('SIGKILL');
      await killed.ended;
      const leftBy = ({ pid }) => folder.list().filter((name) => name.includes(`-${pid}-`));
      const [spillFolder] = leftBy(unlucky);
      expect([fs.readdirSync(folder.file(spillFolder)), leftBy(killed).length]).to.deep.equal([['runs'], 1]);
      const foreign = spillFolder.replace('.spillway-', '.spillway-other');
      fs.mkdirSync(folder.file(foreign));

      await outputOf(`await ${sorting('next')}`, { cwd: folder.path });
      expect(folder.list())
        .to.have.members([foreign, ...leftBy(live), 'next', 'out'])
        .and.have.length(4);
      live.stdin.end();
      expect(await live.ended).to.include({ status: 0, stderr: '' });
      expectSorted('out');
      fs.rmdirSync(folder.file(foreign));
    },
  );
});
