// A stream's own methods and events, on a stage through whose stream no records pass.
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { drain, group, join, map, readLines, reduce, sort } from '../../build/streams/index.js';
import { cleanFolder, collector, failureOf, levelOf } from '../faults/support.js';
import { gap, generate, range, run } from '../stages/support.js';

const lines = range(20_000, (at) => `${at}`.padStart(5, '0'));
const same = (options) => map((record) => record, options);
const expectLines = (records) => expect(records.join()).to.equal(lines.join());

describe('a fused stage', () => {
  const folder = cleanFolder();
  const reader = (options) => readLines(folder.file('in', lines.join('\n')), options);

  describe('that is paused', () => {
    const jobs = {
      'a reader': (options) => [[reader(options), same(options)], 0],
      'a map': (options) => [[Readable.from(lines), same(options), same(options)], 1],
      'a sort': (options) => [[reader(options), sort(options), same(options)], 1],
    };
    for (const [name, make] of Object.entries(jobs)) {
      for (const workers of name === 'a reader' ? [0, 2] : [0]) {
        it(`gives nothing more until it is resumed, if it is ${name} with workers: ${workers}`, async () => {
          const [streams, at] = make({ workers });
          const sink = collector();
          const done = pipeline(...streams, sink);
          streams.at(-1).on('data', (line) => line === lines[15_000] && streams[at].pause());
          expect(await levelOf(() => Math.max(0, sink.records.length - 15_000), 1)).to.equal(1);
          streams[at].resume();
          await done;
          expectLines(sink.records);
        });
      }
    }

    it('stops the work before a sink or a shuffle', async () => {
      for (const rest of [[], [sort()]]) {
        const [source, seen] = [reader(), []];
        const first = map((line) => (seen.push(line) === 1 && source.pause(), line));
        const done = pipeline(source, first, ...rest, drain());
        await levelOf(() => seen.length, 1000);
        source.resume();
        await done;
        expectLines(seen);
      }
    });

    it('stops pulling from an endless source, and can be destroyed meanwhile', async () => {
      let pulled = 0;
      const first = same();
      const failure = failureOf(pipeline(Readable.from(generate(Infinity, () => pulled++)), first, drain()));
      first.pause();
      await levelOf(() => pulled, 2000);
      first.destroy();
      expect(await failure).to.include({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    });

    it('still takes its input if it is a shuffle, even one that shares the next', async () => {
      const count = () => reduce((_, values) => [...values].length);
      for (const first of [sort(), group()]) {
        const [source, sink] = [Readable.from(lines.map((line) => [line[0], line])), collector()];
        const done = pipeline(source, first, count(), sink);
        first.pause();
        await finished(source);
        await levelOf(() => sink.records.length + 1, 1);
        first.resume();
        await done;
        expect(sink.records).to.deep.equal(['0', '1'].map((key) => [key, 10_000]));
      }
    });

    it('holds up a join whose right side it is part of', async () => {
      const right = reader();
      const stage = join(right.pipe(same()), { on: (line) => line });
      right.pause();
      const output = run([lines[7]], stage);
      await levelOf(() => stage.stats.recordsIn, 1);
      expect(right.stats.recordsOut).to.equal(0);
      right.resume();
      expect(await output).to.deep.equal([{ key: lines[7], left: lines[7], right: lines[7] }]);
    });

    it('holds up nothing once its records are all in a shuffle', async () => {
      const [source, last] = [reader(), sort()];
      const output = run(source, last);
      last.once('data', () => source.pause());
      expectLines(await output);
    });
  });

  it('gives what was pushed or unshifted before the start', async () => {
    for (const method of ['push', 'unshift']) {
      const [first, second] = [same(), same()];
      first.write('a');
      first[method]('header');
      expect(await run(['b'], first, second)).to.deep.equal(['header', 'a', 'b']);
    }
  });

  it('gives first what was written to it while it was corked', async () => {
    const second = same();
    second.cork();
    second.write('header');
    expect(await run(['a'], same(), second)).to.deep.equal(['header', 'a']);
  });

  it('applies an encoding to every record, as the last stage does', async () => {
    const bytes = () => map((line) => Buffer.from(line)).setEncoding('latin1');
    for (const rest of [[], [same()]])
      expect(new Set((await run(lines, bytes(), ...rest)).map((line) => typeof line))).to.deep.equal(
        new Set(['string']),
      );
  });

  for (const method of ['push', 'unshift', 'setEncoding']) {
    it(`refuses ${method} after the start`, async () => {
      const [source, first, second] = [gap(), same(), same()];
      const failure = failureOf(run(source, first, second));
      source.write(1);
      await once(second, 'data');
      first[method]('hex');
      source.end();
      expect(await failure).to.include({ code: 'SPILLWAY_ALREADY_FUSED' });
    });
  }

  it('loses nothing to read or cork after the start', async () => {
    const [first, second] = [reader(), same()];
    const output = run(first, second);
    await once(second, 'data');
    second.cork();
    expect(first.read()).to.equal(null);
    expectLines(await output);
  });

  it('ends after the stage before it, closes last, and is seen to finish', async () => {
    const [streams, events] = [[reader(), same(), sort()], []];
    for (const [at, stream] of streams.entries())
      for (const event of ['finish', 'end', 'close']) stream.on(event, () => events.push(`${at} ${event}`));
    await Promise.all([run(...streams), ...streams.map((stream) => finished(stream))]);
    for (const order of [
      ['0 end', '1 finish', '1 close'],
      ['0 end', '1 end', '2 finish', '2 end', '2 close'],
      ['0 end', '0 close'],
      ['1 end', '1 close'],
    ]) {
      expect(events.filter((event) => order.includes(event))).to.deep.equal(order);
    }
  });

  it("is left open by end: false, even beside a listener that has the name of Node's own", async () => {
    const [first, second] = [same(), sort()];
    Readable.from([2, 0]).pipe(first).pipe(second, { end: false });
    first.on('end', function endFn() {
      second.end(1);
    });
    expect(await second.toArray()).to.deep.equal([0, 1, 2]);
  });
});
