import { PassThrough, Readable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { join, map, readJsonl, sort } from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf } from '../faults/support.js';
import { range, run } from '../stages/support.js';

const rows = range(3000, (id) => ({ id }));
const joined = rows.map((row) => ({ key: row.id, left: row, right: row }));

const expectJoined = (output) => expect(JSON.stringify(output)).to.equal(JSON.stringify(joined));

describe("a join's right side", () => {
  const folder = cleanFolder();
  const reader = (options) =>
    readJsonl(folder.file('rows', rows.map((row) => JSON.stringify(row)).join('\n')), options);
  const same = (options) => map((row) => row, options);
  const planted = new Error('planted');

  const sides = {
    'an array': () => rows,
    'an async generator': async function* () {
      yield* rows;
    },
    'a foreign stream': () => Readable.from(rows),
    'a web stream': () => Readable.toWeb(Readable.from(rows)),
    'a reader': reader,
    'a reader that does not fuse': () => reader({ fuse: false }),
    'a chain of stages': () =>
      reader()
        .pipe(same())
        .pipe(sort({ by: 'id', order: 'desc' })),
    'stages after a foreign stream': () => Readable.from(rows).pipe(same()),
    'a stream that flows already': () => Readable.from(rows).on('data', () => {}),
    'a reader that flows already': () => reader().on('data', () => {}),
  };
  for (const [name, make] of Object.entries(sides)) {
    it(`can be ${name}, however late the left comes`, async () => {
      for (const workers of [0, 2]) {
        const right = make();
        const stage = join(right, { on: 'id', workers });
        await turn();
        expectJoined(await run(rows, stage));
        if (right instanceof Readable) await closed(right);
      }
    });
  }

  for (const [name, make] of Object.entries({ 'a foreign stream': () => Readable.from(rows), 'a reader': reader })) {
    it(`can be the left itself, or a tee of it, if that is ${name}`, async () => {
      for (const tee of [
        (left) => left,
        (left) => left.pipe(new PassThrough({ objectMode: true })),
        (left) => left.pipe(same()),
      ]) {
        const left = make();
        expectJoined(await run(left, join(tee(left), { on: 'id', workers: 2 })));
      }
    });

    it(`misses nothing of ${name} that is piped elsewhere after the call`, async () => {
      const right = make();
      const stage = join(right, { on: 'id' });
      const other = right.pipe(collector());
      await turn();
      expectJoined(await run(rows, stage));
      await closed(other);
      expect(other.records).to.deep.equal(rows);
    });
  }

  it('runs by itself if its head gains a listener before the join starts', async () => {
    const head = reader();
    const stage = join(head.pipe(same()), { on: 'id' });
    await turn();
    let heard = 0;
    head.on('data', () => heard++);
    expectJoined(await run(rows, stage));
    expect(heard).to.equal(3000);
  });

  it('fails the join with its own error, while the left is still open', async () => {
    async function* failing() {
      yield* rows;
      throw planted;
    }
    const failureWith = (right) => {
      const left = new PassThrough({ objectMode: true });
      return failureOf(run(left, join(right, { on: 'id' })));
    };
    expect(await failureWith(failing())).to.equal(planted);
    expect(await failureWith(Readable.from(failing()))).to.equal(planted);
    expect(await failureWith(new PassThrough().destroy(planted))).to.equal(planted);
    expect(await failureWith(reader().pipe(map(() => Promise.reject(planted))))).to.equal(planted);
    expect(await failureWith(readJsonl(folder.file('missing')))).to.include({ code: 'SPILLWAY_NO_INPUT' });
    for (const right of [new PassThrough(), new PassThrough().resume(), reader()]) {
      expect(await failureWith(right.destroy())).to.include({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    }
  });

  it('is closed when the left fails', async () => {
    for (const right of [new PassThrough({ objectMode: true }), reader(), reader().pipe(same())]) {
      expect(
        await failureOf(
          run(
            rows,
            map(() => Promise.reject(planted)),
            join(right, { on: 'id' }),
          ),
        ),
      ).to.equal(planted);
      await closed(right);
    }
  });
});
