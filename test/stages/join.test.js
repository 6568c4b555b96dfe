import { Readable } from 'node:stream';
import { expect } from 'chai';
import { join, map, readJsonl } from 'spillway';
import { run, temporaryFiles } from './support.js';

describe('join', () => {
  const pathOf = temporaryFiles();
  const left = [
    [2, 'a'],
    [null, 'b'],
    [1, 'c'],
    [2, 'd'],
  ];
  const right = [
    [3, 'w'],
    [2, 'x'],
    [null, 'y'],
    [2, 'z'],
  ];
  const brief = (rows) => rows.map(({ key, left, right }) => `${key}${left?.[1] ?? left}${right?.[1] ?? right}`);
  const matches = ['2ax', '2az', '2dx', '2dz'];

  for (const [type, expected] of [
    [undefined, matches],
    ['left', ['nullbnull', '1cnull', ...matches]],
    ['right', ['nullnully', ...matches, '3nullw']],
    ['full', ['nullbnull', 'nullnully', '1cnull', ...matches, '3nullw']],
  ]) {
    it(`orders by key, left and right, with type: ${type}`, async () => {
      expect(brief(await run(left, join(right, { on: 0, type })))).to.deep.equal(expected);
    });
  }

  it('takes any stream or iterable as its right side', async () => {
    const file = pathOf('right.jsonl', right.map((row) => JSON.stringify(row)).join('\n'));
    const sides = [
      new Set(right),
      right.values(),
      Readable.from(right),
      Readable.toWeb(Readable.from(right)),
      Readable.from(right).pipe(map((row) => row)),
      readJsonl(file),
      readJsonl(file).pipe(map((row) => row, { workers: 2 })),
    ];
    for (const side of sides) expect(brief(await run(left, join(side, { on: 0 })))).to.deep.equal(matches);
  });

  it('takes a key for each side', async () => {
    const stage = join([{ id: 1n }], { leftOn: (row) => row.user, rightOn: 'id' });
    expect(await run([{ user: 1 }, { user: '1' }], stage)).to.deep.equal([
      { key: 1, left: { user: 1 }, right: { id: 1n } },
    ]);
    expect(stage.stats).to.include({ recordsIn: 2, recordsOut: 1 });
  });

  it('matches no list that holds a null, however it was chosen', async () => {
    const rows = [{ a: 1 }, { a: 1, b: 2 }];
    for (const on of [['a', 'b'], ({ a, b }) => [a, b]]) {
      expect((await run(rows, join(rows, { on }))).map(({ key }) => key)).to.deep.equal([[1, 2]]);
    }
  });

  it('matches a list of one with a plain key', async () => {
    const output = await run([{ user: 1 }], join([{ id: 1 }], { leftOn: ['user'], rightOn: 'id' }));
    expect(output.map(({ key }) => key)).to.deep.equal([1]);
  });
});
