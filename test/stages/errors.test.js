import { expect } from 'chai';
import { agg, aggregate, filter, map, readJsonl, reduce, sort, SpillwayError, toLines } from 'spillway';
import { failureOf, gap, range, run, temporaryFiles } from './support.js';

for (const workers of [0, 2]) {
  describe(`errors, with workers: ${workers}`, () => {
    const pathOf = temporaryFiles();
    const files = [];
    /** Row 7,500 stands on line 3,001 of the third file, because a blank line follows every row. */
    const place = () => ({ file: files[2], line: 3001 });
    const read = (options) => readJsonl(files, { workers, memory: '1MB', ...options });
    const failAt7500 = (row) => {
      if (row.id === 7500) throw new TypeError('bad row');
      return row;
    };

    before(() => {
      for (const part of range(3)) {
        const ids = range(3000, (at) => part * 3000 + at);
        const lines = ids.map((id) => `{"id":${id},"n":${id === 7500 || id === 10 ? '"n/a"' : 1}}\n\n`);
        files.push(pathOf(`${part}.jsonl`, lines.join('')));
      }
    });

    it("keep all of a user's error, and add the stage and index", async () => {
      const fail = (n) => {
        if (n < 2500) return n;
        throw Object.assign(new RangeError('too big', { cause: new Error('inner') }), { code: 'MINE', n });
      };
      const error = await failureOf(range(5000), map(fail, { workers }));
      expect(error).to.be.instanceOf(RangeError);
      expect(error).to.include({ message: 'too big', code: 'MINE', n: 2500, stage: 'map', index: 2500 });
      expect(error.cause.message).to.equal('inner');
      expect(error.stack).to.match(/^RangeError: too big\n\s+at /);
    });

    it('wrap a thrown value that is not an error', async () => {
      const error = await failureOf(
        [1],
        map(() => Promise.reject('oops'), { workers }),
      );
      expect(error).to.be.instanceOf(SpillwayError);
      expect(error).to.include({ code: 'SPILLWAY_FUNCTION_THREW', cause: 'oops', index: 0 });
    });

    it('name the file, line and index across pieces and files', async () => {
      expect(await failureOf(read(), map(failAt7500))).to.include({ ...place(), stage: 'map', index: 7500 });
    });

    it('name them after a filter, and after stages on other threads', async () => {
      const step = 2;
      for (const [even, options] of [
        [filter((row) => row.id % 2 === 0), {}],
        [filter((row) => row.id % step === 0), { workers }],
        [filter(async (row) => row.id % 2 === 0, { concurrency: 2, workers: 0 }), { workers: 2 - workers }],
      ]) {
        expect(await failureOf(read(), even, map(failAt7500, options))).to.include({ ...place(), index: 3750 });
      }
    });

    it("say the place in the library's own message", async () => {
      const error = await failureOf(
        read(),
        filter((row) => row.id > 99),
        aggregate({ total: agg.sum('n') }),
      );
      expect(error).to.include({ ...place(), code: 'SPILLWAY_NOT_A_NUMBER', stage: 'aggregate', index: 7400 });
      expect(error.message).to.include(`aggregate, at ${files[2]}:3001: `).and.include("'n/a'");
      expect(error.stack.split('\n')[0]).to.equal(`SpillwayError: ${error.message}`);
    });

    it('name only the index once a shuffle or a foreign stream has hidden the line', async () => {
      const shuffled = await failureOf(read(), sort({ by: 'id', order: 'desc' }), map(failAt7500));
      const passed = await failureOf(read(), gap(), map(failAt7500, { workers }));
      expect([shuffled.index, shuffled.line, passed.index, passed.line]).to.deep.equal([
        1499,
        undefined,
        7500,
        undefined,
      ]);
    });

    it("name a reducer's key", async () => {
      const fail = (key) => {
        if (key[0] >= 700) throw new Error('bad key');
      };
      const finishing = {
        init: () => 0,
        add: () => 0,
        merge: () => 0,
        finish: (state, key) => key[0] < 700 || key.a.b,
      };
      for (const reducer of [fail, finishing]) {
        const error = await failureOf(
          range(1000, (n) => [[n], n]),
          reduce(reducer, { workers }),
        );
        expect([error.stage, error.key]).to.deep.equal(['reduce', [700]]);
      }
    });

    it("name a formatter's record", async () => {
      const error = await failureOf(['a', 'b', {}], toLines({ workers }));
      expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', stage: 'toLines', index: 2 });
    });

    it("are counted and warned of once with onError: 'skip'", async () => {
      const warnings = [];
      const stage = aggregate({ total: agg.sum('n') }, { onError: 'skip' }).on('warning', (it) => warnings.push(it));
      expect(await run(read(), stage)).to.deep.equal([{ total: 8998 }]);
      expect(stage.stats).to.include({ recordsIn: 9000, recordsOut: 1, skipped: 2 });
      expect(warnings.map(({ code }) => code)).to.deep.equal(['SPILLWAY_SKIPPED']);
      expect(warnings[0].message).to.include('2 records').and.include(`${files[0]}:21`);
    });

    it('go to an onError function here, in order, with the record and its place', async () => {
      const failures = [];
      const onError = async ({ error, ...rest }) => failures.push({ code: error.code, ...rest });
      await run(read(), aggregate({ total: agg.sum('n') }, { onError }));
      expect(failures).to.deep.equal([
        { code: 'SPILLWAY_NOT_A_NUMBER', record: { id: 10, n: 'n/a' }, index: 10, file: files[0], line: 21 },
        { code: 'SPILLWAY_NOT_A_NUMBER', record: { id: 7500, n: 'n/a' }, index: 7500, ...place() },
      ]);
    });

    it('end the pipeline if the onError function throws', async () => {
      const refusal = new Error('enough');
      const onError = () => Promise.reject(refusal);
      expect(await failureOf(read(), map(failAt7500, { onError }))).to.equal(refusal);
    });

    it("are not passed over by another stage's onError", async () => {
      const generating = function* (row) {
        yield row;
      };
      const lenient = () => map(generating, { onError: 'skip' });
      expect(await failureOf(read({ onError: 'skip' }), lenient(), map(failAt7500), lenient())).to.include(place());
    });

    it('skip one key of a reducer, and leave the next whole', async () => {
      const sum = (key, [first, ...rest]) => (key === 1 ? first.a.b : first + rest.length);
      const records = [];
      const stage = reduce(sum, { workers, onError: ({ record }) => records.push(record) });
      expect(
        await run(
          range(9, (n) => [n % 3, n]),
          stage,
        ),
      ).to.deep.equal([
        [0, 2],
        [2, 4],
      ]);
      expect(records).to.deep.equal([1]);
    });
  });
}
