import { Readable } from 'node:stream';
import { expect } from 'chai';
import { drain, filter, map, parseLines, toLines } from '../../dist/index.js';

const same = (record) => record;
const lastLine = (stage) => stage.explain().split('\n').at(-1);

describe('explain() of stages that are piped but not fused', () => {
  for (const [reason, connect, options] of [
    ['map sets fuse: false', (a, b) => a.pipe(b), { fuse: false }],
    ['map has more than one reader', (a, b) => [a.pipe(b), a.pipe(drain())]],
    ['filter has more than one source', (a, b) => [Readable.from([]).pipe(b, { end: false }), a.pipe(b)]],
    ['the pipe between them may leave filter open', (a, b) => a.pipe(b, { end: false })],
  ]) {
    it(`says that ${reason}`, () => {
      const [a, b] = [map(same, options), filter(same)];
      connect(a, b);
      expect(lastLine(b)).to.equal(`not fused with map, because ${reason}`);
      expect(a.explain()).to.include(`not fused with filter, because ${reason}`);
    });
  }

  it('keeps the reason once the job has ended', async () => {
    const parser = Readable.from(['a']).pipe(toLines()).pipe(parseLines());
    expect(await parser.toArray()).to.eql(['a']);
    expect(lastLine(parser)).to.equal('not fused with toLines, because bytes pass between them');
  });

  it('adds nothing for fused stages', () => {
    expect(map(same).pipe(filter(same)).explain()).to.not.include('not fused');
  });
});
