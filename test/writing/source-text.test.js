import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { distinct, filter, group, join, map, parseJsonl, partition, sort } from 'spillway';
import { readJson, readJsonl, toJson, toJsonl } from 'spillway';
import { gap, range, run, temporaryFiles } from '../stages/support.js';

const ODD = '"a":12345678901234567.89,"c":1e400, "d":10.0,"z":-0,"7":"\\u00e9\\/","d":1E2';
/** In the order of `k`. Shapes repeat, so that the kernels take part. */
const linesOf = (count) => range(count, (k) => (k % 50 === 1 ? `{"k":${k},"k":${k}.0}` : `{"k":${k},${ODD}}`));
const textOf = async (...streams) => Buffer.concat(await run(...streams)).toString();
const jsonl = (lines) => lines.map((line) => `${line}\n`).join('');

const STAGES = {
  nothing: () => [],
  filter: (options) => [filter(({ k }) => k >= 0, options)],
  'a filter that stays on this thread': (options, least = 0) => [
    filter(({ k }) => k >= least),
    sort({ by: 'k', ...options }),
  ],
  sort: (options) => [sort({ by: 'k', ...options })],
  'a key function': (options) => [sort({ by: ({ k }) => k, ...options })],
  'a comparator': (options) => [sort((a, b) => a.k - b.k, options)],
  distinct: (options) => [distinct({ by: 'k', ...options })],
  partition: (options) => [partition({ count: 1, by: 'k', ...options })],
  'several stages': (options) => [
    sort({ by: 'k', order: 'desc', ...options }),
    filter(() => true),
    distinct({ by: 'k' }),
  ],
  'stages that are not fused': (options) => [gap(), sort({ by: 'k', ...options, fuse: false }), gap()],
};

describe('JSON that no function changes', () => {
  const pathOf = temporaryFiles();

  for (const [name, stagesFor] of Object.entries(STAGES)) {
    it(`keeps its text through ${name}`, async () => {
      for (const [count, options] of [
        [3, {}],
        [900, { workers: 0, memory: '100KB' }],
        [900, { workers: 2 }],
      ]) {
        const text = jsonl(linesOf(count));
        expect(await textOf(readJsonl(pathOf('in.jsonl', text)), ...stagesFor(options), toJsonl())).to.equal(text);
      }
    });
  }

  it('keeps its text inside the records of join and group', async () => {
    const lines = linesOf(60);
    const path = pathOf('in.jsonl', jsonl(lines));
    for (const workers of [0, 2]) {
      for (const between of [() => [], () => [filter(() => true)], () => [gap()]]) {
        const right = between().reduce((stream, next) => stream.pipe(next), readJsonl(path));
        expect(await textOf(readJsonl(path), join(right, { on: 'k', workers }), ...between(), toJsonl())).to.equal(
          jsonl(lines.map((line, k) => `{"key":${k},"left":${line},"right":${line}}`)),
        );
        expect(await textOf(readJsonl(path), group({ by: 'k', workers }), ...between(), toJsonl())).to.equal(
          jsonl(lines.map((line, k) => `{"key":${k},"values":[${line}]}`)),
        );
      }
    }
  });

  it("keeps its text in partition's branches", async () => {
    const lines = linesOf(60);
    for (const count of [2, 20]) {
      const chunks = range(count, () => []);
      const into = (index) => new Writable({ write: (chunk, _, done) => done(void chunks[index].push(chunk)) });
      const branches = partition({ count, by: 'k', workers: 2, to: (index) => [toJsonl(), into(index)] });
      await pipeline(Readable.from(jsonl(lines)), parseJsonl(), branches);
      expect(Buffer.concat(chunks.flat()).toString().trimEnd().split('\n')).to.have.members(lines);
    }
  });

  it('loses only its spacing if it had several lines', async () => {
    const path = pathOf('in.json', '[{\r\n "k": 2.0,\n "s": "a \\" b\\\\"\n}, {"k": 1.10}, [1e400]]');
    expect(await textOf(readJson(path), sort({ by: 'k' }), toJson())).to.equal(
      '[\n[1e400],\n{"k": 1.10},\n{"k":2.0,"s":"a \\" b\\\\"}\n]\n',
    );
  });

  it('is written anew once a function has changed it, however deeply', async () => {
    const path = pathOf('in.jsonl', '{"k":1.0,"o":{"list":[1.0]}}\n');
    const changes = [
      [(record) => record.o.list.push(2), '{"k":1,"o":{"list":[1,2]}}'],
      [(record) => delete record.o, '{"k":1}'],
      [(record) => (record.k = '1'), '{"k":"1","o":{"list":[1]}}'],
      [(record) => Object.defineProperty(record.o, 'toJSON', { value: () => 0 }), '{"k":1,"o":0}'],
    ];
    for (const [change, expected] of changes) {
      expect(await textOf(readJsonl(path), filter(change), toJsonl())).to.equal(`${expected}\n`);
    }
    const [[change, expected]] = changes;
    expect(await textOf(readJsonl(path), filter(change), sort({ by: 'k' }), toJsonl())).to.equal(`${expected}\n`);
    const same = map((record) => record);
    expect(await textOf(readJsonl(path), same, toJsonl())).to.equal('{"k":1,"o":{"list":[1]}}\n');
  });

  it('has its long integers rounded on request', async () => {
    const path = pathOf('in.jsonl', '{"k":1.0}\n{"k":2,"n":9007199254740993}\n');
    expect(await textOf(readJsonl(path, { bigInts: false }), sort({ by: 'k' }), toJsonl())).to.equal(
      '{"k":1.0}\n{"k":2,"n":9007199254740992}\n',
    );
  });
});
