import { MessageChannel } from 'node:worker_threads';
import { expect } from 'chai';
import { allocate, free, transferListOf } from '../../build/lib/base/bytes.js';

describe("a buffer from Node's pool", () => {
  const { poolSize } = Buffer;
  after(() => (Buffer.poolSize = poolSize));

  it('outlasts being freed or sent, however large the pool is, where one of its own does not', () => {
    Buffer.poolSize = 256 * 1024;
    const [pooled, own] = [Buffer.allocUnsafe(100_000).fill(7), allocate(100_000)];
    expect(pooled.buffer.byteLength).to.be.above(pooled.length);
    for (const bytes of [pooled, own]) free(bytes);
    const { port1 } = new MessageChannel();
    port1.postMessage(pooled, transferListOf([pooled]));
    port1.close();
    expect([pooled[0], own.length]).to.eql([7, 0]);
  });
});
