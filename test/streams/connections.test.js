// The ways in which Node connects streams. `matrix/sweep.js` tries them all; the rest are the faults that it has found.
import fs from 'node:fs';
import { compose, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { drain, map, reduce, sort, toJsonl, writeLines } from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf, startNode } from '../faults/support.js';
import { gap, range } from '../stages/support.js';

describe('stages in any wiring', () => {
  it('end in the whole answer or in the cause, and leave nothing', async () => {
    const sweep = fileURLToPath(new URL('matrix/sweep.js', import.meta.url));
    const { stdout, stderr } = await startNode([sweep, '0.34']).ended;
    expect(stderr).to.equal('');
    const { failures, clean } = JSON.parse(stdout);
    expect(failures).to.deep.equal([]);
    expect(clean).to.be.above(100);
  });

  it('run whichever of the package and node:stream/promises is imported first', async () => {
    const imports = [
      `const { pipeline } = await import('node:stream/promises');`,
      `const { drain, map } = await import('${new URL('../../dist/index.js', import.meta.url).href}');`,
    ];
    for (const order of [imports, imports.toReversed()]) {
      const code = `${order.join('')} await pipeline(['a'], map((n) => n), drain((n) => console.log(n)));`;
      expect(await startNode(['--input-type=module', '--eval', code]).ended).to.include({ stdout: 'a\n', stderr: '' });
    }
  });
});

describe('stages in compose', () => {
  const folder = cleanFolder();
  const planted = new Error('planted');
  const same = () => map((n) => n);
  const failing = () => map((n) => (n === 2 ? Promise.reject(planted) : n));

  it('end cleanly after a source, and in a composition of their own', async () => {
    for (const nest of [(parts) => parts, (parts) => [compose(...parts)]]) {
      const stages = [same(), toJsonl()];
      await pipeline(compose(Readable.from([1, 2]), ...nest(stages)), fs.createWriteStream(folder.file('out')));
      await closed(...stages);
      expect(folder.read('out')).to.equal('1\n2\n');
    }
  });

  it('fail before a sink, though all the input has been taken', async () => {
    const refusing = new Writable({ objectMode: true, write: (_, __, done) => done(planted) });
    for (const make of [
      () => [failing(), writeLines(folder.file('out'))],
      () => [failing(), collector()],
      () => [gap(), gap(), failing(), drain()],
      () => [failing(), toJsonl(), fs.createWriteStream(folder.file('out'))],
      () => [same(), compose(failing(), drain())],
      () => [same(), refusing],
    ]) {
      expect(await failureOf(pipeline(Readable.from([1, 2]), compose(...make()))), String(make)).to.equal(planted);
    }
  });

  it("pass on a reducer's error that follows output which had to wait", async () => {
    const stage = reduce((key) => (key === 900 ? Promise.reject(planted) : key), { by: (n) => n });
    const slow = collector({ write: (_, __, done) => setImmediate(done) });
    expect(await failureOf(pipeline(compose(Readable.from(range(1000)), stage), slow))).to.equal(planted);
  });

  it('close quietly when the sink does, whatever they still hold', async () => {
    for (const count of [2, 25, 1000]) {
      const stage = sort();
      const sink = new Writable({
        objectMode: true,
        highWaterMark: 1,
        write: () => setTimeout(() => sink.destroy(), 5),
      });
      const error = await failureOf(pipeline(compose(Readable.from(range(count)), stage), sink));
      expect(error).to.include({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
      await closed(stage);
    }
  });
});
