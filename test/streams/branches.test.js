import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { drain, map, partition, sort, writeLines } from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf, levelOf, stalledSink } from '../faults/support.js';
import { generate, range } from '../stages/support.js';

const partitioner = (n, count) => n % count;
const planted = new Error('planted');

describe('the branches of a partition', () => {
  const folder = cleanFolder();

  for (const [mode, count] of [
    ['at once', 3],
    ['in turn', 20],
  ]) {
    describe(mode, () => {
      const split = (to, options) =>
        pipeline(Readable.from(range(6000)), partition({ count, partitioner, to }), { ...options });

      it('have all finished when the pipeline resolves', async () => {
        const sinks = range(count, () => collector({ final: (done) => setTimeout(done, 1) }));
        await split((at) => [map((n) => n), sinks[at]]);
        expect(sinks.every((sink) => sink.writableFinished)).to.equal(true);
        expect(sinks.map(({ records }) => records)).to.deep.equal(
          range(count, (at) => range(6000 / count, (n) => n * count + at)),
        );
      });

      const writable = (write, more) => () => new Writable({ objectMode: true, write, ...more });
      const early = { code: 'SPILLWAY_BRANCH_CLOSED' };
      const faults = {
        'fails to write': [writable((_, __, done) => done(planted)), planted],
        'fails at its end': [() => collector({ final: (done) => done(planted) }), planted],
        'has a stage that fails': [() => [sort(), drain(() => Promise.reject(planted))], planted],
        'cannot be made': [
          () => {
            throw planted;
          },
          planted,
        ],
        'is destroyed': [
          writable(function () {
            this.destroy();
          }),
          early,
        ],
        'is ended': [
          writable(
            function (_, __, done) {
              done(void this.end());
            },
            { autoDestroy: false },
          ),
          early,
        ],
        'is closed from the start': [() => collector().destroy(), early],
        'stops iterating': [
          () => async (records) => {
            for await (const n of records) if (n) break;
          },
          early,
        ],
        'is no stream': [() => 'out.txt', { code: 'SPILLWAY_BAD_OPTION' }],
        'takes bytes': [() => new PassThrough().resume(), { code: 'SPILLWAY_BAD_RECORD' }],
      };
      for (const [name, [make, expected]] of Object.entries(faults)) {
        it(`fail the pipeline, and all close, if one ${name}`, async () => {
          const others = [];
          const error = await failureOf(split((at) => (at === 1 ? make() : others[others.push(collector()) - 1])));
          if (expected === planted) expect(error).to.equal(planted);
          else expect(error).to.include(expected);
          folder.expectNothingLeft();
          await closed(...others);
        });
      }

      it('close also if `to` itself aborts', async () => {
        const controller = new AbortController();
        const made = [];
        const to = (at) => (made[at] = collector(at === 1 ? controller.abort() : {}));
        expect(await failureOf(split(to, { signal: controller.signal }))).to.include({ name: 'AbortError' });
        await closed(...made);
      });

      it('write nothing after an abort that comes when they have all their records', async () => {
        const controller = new AbortController();
        const abort = () => turn(controller.abort()).then(() => 'new');
        const to = (at) => [sort(), map(abort), writeLines(folder.file(`out${at}`))];
        expect(await failureOf(split(to, { signal: controller.signal }))).to.include({ name: 'AbortError' });
        folder.expectNothingLeft();
        expect(folder.list()).to.deep.equal([]);
      });
    });
  }

  it('hold an endless source back while one is stalled', async () => {
    let pulled = 0;
    const stalled = stalledSink();
    const stage = partition({ count: 2, partitioner, to: (at) => (at ? stalled : drain()) });
    const failure = failureOf(pipeline(Readable.from(generate(Infinity, () => pulled++)), stage));
    await levelOf(() => pulled, 30_000);
    stalled.destroy(planted);
    expect(await failure).to.equal(planted);
  });
});
