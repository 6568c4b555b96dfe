// Functions over files that are large enough for them to get only the fields that they read.
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import {
  agg,
  aggregate,
  distinct,
  filter,
  join,
  map,
  readCsv,
  readJsonl,
  reduce,
  sort,
  toCsv,
  toJsonl,
} from 'spillway';
import { useFolder } from '../reading/harness.js';
import { range } from '../stages/support.js';

const COUNT = 9000;
const PADDING = 'x'.repeat(240);
const hits = range(COUNT, (id) => ({
  id,
  user: `u${id % 50}`,
  request: id % 1000 === 999 ? null : { path: `/p/${id % 7}`, status: id % 3 ? 200 : 500 },
  tags: ['b', 'a'],
  padding: PADDING,
}));
const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

async function run(...stages) {
  const items = [];
  await pipeline(...stages, async (source) => {
    for await (const item of source) items.push(item);
  });
  return items;
}

const text = async (...stages) => Buffer.concat(await run(...stages)).toString();
const failure = (...stages) =>
  run(...stages).then(
    () => expect.fail('it should have failed'),
    (error) => error,
  );

describe('a function over a large file', () => {
  const folder = useFolder();
  const here = { workers: 0 };
  const source = (records = hits) => readJsonl(folder.write('hits.jsonl', jsonLines(records)), here);
  const table = (header) =>
    folder.write('table.csv', `${header}\n${range(COUNT, (id) => `${id},${id % 4},${PADDING}\n`).join('')}`);

  /** How many lines were parsed whole. */
  async function wholeLines(work) {
    const { parse } = JSON;
    let count = 0;
    JSON.parse = (line) => ((count += line.includes(PADDING)), parse(line));
    await work().finally(() => (JSON.parse = parse));
    return count;
  }

  it('gets only the fields that it reads, and explain() names them', async () => {
    const stages = [
      source(),
      filter((hit) => hit.request?.status === 500),
      aggregate({ ids: agg.sum((hit) => hit.id) }, { by: 'request.path' }),
    ];
    let rows;
    expect(await wholeLines(async () => (rows = await run(...stages)))).to.be.below(COUNT / 8);
    const failed = hits.filter((hit) => hit.request?.status === 500);
    const total = (path) => failed.reduce((sum, hit) => sum + (hit.request.path === path ? hit.id : 0), 0);
    expect(rows).to.eql(range(7, (at) => ({ 'request.path': `/p/${at}`, ids: total(`/p/${at}`) })));
    expect(stages[1].explain()).to.include('filter reads request.status\n   aggregate reads request.path, id');
  });

  it('passes rows through a filter as their bytes', async () => {
    const lines = range(COUNT, (id) => `{"id": ${id}, "n": 1.50, "padding": "${PADDING}"}\n`);
    const stages = [readJsonl(folder.write('spaced', lines.join('')), here), filter(({ id }) => id % 9 > 1), toJsonl()];
    let written;
    expect(await wholeLines(async () => (written = await text(...stages)))).to.be.below(COUNT / 8);
    expect(written).to.equal(lines.filter((_, id) => id % 9 > 1).join(''));
  });

  it('has the shuffle store only what is read after it', async () => {
    const sizes = [];
    for (const reducer of [
      (_, all) => Array.from(all, (hit) => hit.id).join(),
      (_, all) =>
        [...all]
          .map(Object)
          .map((hit) => hit.id)
          .join(),
    ]) {
      const stage = reduce(reducer, { by: 'user', memory: '128KB' });
      const [[user, ids]] = await run(source(), stage);
      expect([user, ids]).to.eql(['u0', range(COUNT / 50, (at) => at * 50).join()]);
      sizes.push(stage.stats.spilledBytes);
    }
    expect(sizes[0]).to.be.below(sizes[1] / 4);
  });

  it('takes its turns with the other functions record by record', async () => {
    const seen = new Set();
    const stages = [filter((hit) => !seen.has(hit.user)), map((hit) => (seen.add(hit.user), hit.id))];
    const late = hits.map((hit) => ({ ...hit, user: `u${hit.id >> 2}` }));
    expect(await run(source(late), ...stages)).to.eql(range(COUNT / 4, (at) => at * 4));
  });

  it('changes the record itself', async () => {
    const expected = jsonLines(hits.map((hit) => ({ ...hit, tags: ['a', 'b'] })));
    expect(
      await text(
        source(),
        filter((hit) => hit.tags.sort()),
        toJsonl(),
      ),
    ).to.equal(expected);
    expect(await text(source(), sort({ by: (hit) => hit.tags.sort()[0] }), toJsonl())).to.equal(expected);
  });

  it('fails at the line of its record, and onError gets all of that', async () => {
    const error = await failure(
      source(),
      filter((hit) => hit.id < 5000 || hit.request.status),
      toJsonl(),
    );
    expect(error).to.include({ name: 'TypeError', stage: 'filter', line: 6000, index: 5999 });
    for (const before of [[], [sort({ by: 'id' })]]) {
      const records = [];
      await run(
        source(),
        ...before,
        map((hit) => hit.request.path, { onError: ({ record }) => records.push(record) }),
      );
      expect(records).to.eql(hits.filter((hit) => !hit.request));
    }
  });

  it('leaves a misspelled field after a shuffle to be noticed', async () => {
    const error = await failure(source(), sort({ by: 'id' }), aggregate({ n: agg.count() }, { by: 'User' }));
    expect(error.message).to.include("No record has the field 'User'. Did you mean 'user'?");
  });

  it('still finds a CSV column that is named in another letter case', async () => {
    const stages = [sort({ by: 'padding' }), aggregate({ n: agg.count() }, { by: 'GROUP' })];
    expect(await run(readCsv(table('id,group,padding'), here), ...stages)).to.eql(
      range(4, (at) => ({ GROUP: `${at}`, n: COUNT / 4 })),
    );
  });

  it('tells a name with a dot from a path', async () => {
    const records = range(COUNT, (id) => (id % 2 ? { 'a.b': id % 5, PADDING } : { a: { b: id % 3 }, PADDING }));
    const rows = await run(
      source(records),
      filter((record) => record.a?.b !== 1),
      distinct({ by: 'a.b' }),
      map((record) => [record['a.b'], record.a?.b]),
    );
    expect(rows).to.eql([
      [undefined, 0],
      [1, undefined],
      [undefined, 2],
      [3, undefined],
      [4, undefined],
    ]);
  });

  it('does not hide from a CSV writer a field that only the filter reads', async () => {
    const records = range(COUNT, (id) => (id === 8000 ? { id, PADDING, extra: 1 } : { id, PADDING }));
    const error = await failure(
      source(records),
      filter((record) => record.extra !== 0),
      toCsv(),
    );
    expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', line: 8001 });
  });

  it('gets null for the missing side of a join', async () => {
    const right = readCsv(table('id,group,padding'), { types: { id: 'number' }, ...here });
    const stages = [
      join(right, { leftOn: (hit) => hit.id * 2, rightOn: 'id', type: 'left' }),
      map(({ left, right }) => [left.user, right?.group]),
    ];
    expect(await run(source(), ...stages)).to.eql(
      hits.map(({ id, user }) => [user, id * 2 < COUNT ? `${(id * 2) % 4}` : undefined]),
    );
  });

  it("has its dates written by the program's own toJSON", async () => {
    const file = folder.write('days.csv', `day\n${'2024-01-02\n'.repeat(COUNT)}`);
    const { toJSON } = Date.prototype;
    Date.prototype.toJSON = () => 'a day';
    try {
      for (const between of [[], [map(({ day }) => ({ day }))]]) {
        expect(await text(readCsv(file, { types: { day: 'date' } }), ...between, toJsonl())).to.equal(
          '{"day":"a day"}\n'.repeat(COUNT),
        );
      }
    } finally {
      Date.prototype.toJSON = toJSON;
    }
  });
});
