import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { expect } from 'chai';
import { agg, aggregate, join, lookup, readCsv, readJsonl, toCsv } from 'spillway';
import { range, run, temporaryFiles } from './support.js';

const users = [
  { id: 2, name: 'b' },
  { id: 1, name: 'a' },
  { id: 2, name: 'c' },
  { id: null, name: 'nobody' },
];
const failure = (...stages) =>
  run(...stages).then(
    () => expect.fail('it should have failed'),
    (error) => error,
  );

describe('lookup', () => {
  const pathOf = temporaryFiles();

  it("emits as it goes, in the left's order and then the right's", async () => {
    const left = new PassThrough({ objectMode: true });
    const rows = left.pipe(lookup(users, { on: 'id', type: 'left' }))[Symbol.asyncIterator]();
    const names = [];
    for (const [id, count] of [
      [2, 2],
      [null, 1],
      [1, 1],
    ]) {
      left.write({ id });
      for (const _ of range(count)) names.push((await rows.next()).value.right?.name);
    }
    left.end();
    expect(names).to.eql(['b', 'c', undefined, 'a']);
    expect((await rows.next()).done).to.equal(true);
  });

  it('points to join when the right side passes memory', async () => {
    const right = range(5000, (id) => ({ id, name: `user ${id}` }));
    const error = await failure(Readable.from([{ id: 1 }]), lookup(right, { on: 'id', memory: '64KB' }));
    expect(error).to.include({ code: 'SPILLWAY_LOOKUP_TOO_BIG', stage: 'lookup' });
    expect(error.message).to.include('Use join');
  });

  it('warns of keys that cannot match', async () => {
    const stage = lookup(users, { on: 'id' });
    const [rows, [warning]] = await Promise.all([run(Readable.from([{ id: '1' }]), stage), once(stage, 'warning')]);
    expect([rows, warning.code]).to.eql([[], 'SPILLWAY_KEY_TYPES_DIFFER']);
  });

  it('leaves a misspelled field of a large file to be noticed', async () => {
    const file = pathOf('left.jsonl', range(9000, (at) => `{"id":${at % 3},"note":"${'x'.repeat(240)}"}\n`).join(''));
    for (const [on, by] of [
      ['Id', 'left.note'],
      ['id', 'left.Note'],
    ]) {
      const stages = [lookup(users, { leftOn: on, rightOn: 'id', workers: 0 }), aggregate({ n: agg.count() }, { by })];
      expect((await failure(readJsonl(file), ...stages)).message).to.include('Did you mean');
    }
  });

  it('is checked at the call', () => {
    expect(() => lookup(users, { on: 'id', type: 'full' })).to.throw("option 'type' must be");
    expect(() => lookup(users, {})).to.throw("give either option 'on'");
  });

  it('keeps the header, as join does, when no record is without a match', async () => {
    const file = pathOf('left.csv', 'name,v\na,1\n');
    for (const verb of [lookup, join]) {
      expect(String(await run(readCsv(file), verb(users, { on: 'name', type: 'anti' }), toCsv()))).to.equal('name,v\n');
    }
  });
});
