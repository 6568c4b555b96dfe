import { types } from 'node:util';
import vm from 'node:vm';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { expect } from 'chai';
import fc from 'fast-check';
import { SpillwayError } from '../../build/lib/base/errors.js';
import { packError, unpackError } from '../../build/lib/workers/error-transfer.js';

function cross(thrown) {
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(packError(thrown));
  const { message } = receiveMessageOnPort(port2);
  port1.close();
  return unpackError(message);
}

describe('a thrown value that crosses threads', () => {
  it('keeps its class, name, message, code, stack and fields', () => {
    class QuotaError extends RangeError {
      name = 'QuotaError';
      get code() {
        return 'E_QUOTA';
      }
    }
    for (const [error, type] of [
      [new TypeError('wrong'), TypeError],
      [Object.assign(new QuotaError('over'), { limit: 5n }), RangeError],
      [Object.assign(new SpillwayError('SPILLWAY_BAD_KEY', 'bad'), { line: 3 }), SpillwayError],
      [new DOMException('stopped', 'AbortError'), DOMException],
      [vm.runInNewContext('new SyntaxError("far")'), SyntaxError],
    ]) {
      const copy = cross(error);
      expect(copy).to.be.instanceOf(type);
      for (const key of ['name', 'message', 'code', 'stack']) expect(copy[key], key).to.equal(error[key]);
      expect({ ...copy }).to.eql({ ...error });
    }
    expect(types.isNativeError(cross(new Error('real')))).to.equal(true);
  });

  it('keeps causes, lists of errors and cycles', () => {
    const inner = Object.assign(new Error('inner'), { code: 'E_INNER' });
    const outer = new AggregateError([inner, 'text'], 'outer', { cause: inner });
    inner.cause = outer;
    const copy = cross(outer);
    expect(copy).to.be.instanceOf(AggregateError);
    expect(copy.cause.code).to.equal('E_INNER');
    expect(copy.cause.cause).to.equal(copy);
    expect(copy.errors).to.have.ordered.members([copy.cause, 'text']);
  });

  it('keeps Buffers, and describes what cannot cross', () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const error = Object.assign(new Error(), {
      request: { body: Buffer.from('abc'), retry() {} },
      proxy,
      tag: Symbol('tag'),
    });
    Object.defineProperty(error, 'broken', { get: () => JSON.parse('{') });
    Object.defineProperty(error, '__proto__', { value: { a: 1 } });
    const copy = cross(error);
    expect(copy.request).to.eql({ body: Buffer.from('abc'), retry: '[Function: retry]' });
    expect(Buffer.isBuffer(copy.request.body)).to.equal(true);
    expect([copy.tag, copy.proxy, copy.broken]).to.eql([
      'Symbol(tag)',
      '[a value that cannot be read]',
      '[a getter that throws]',
    ]);
    expect(copy).to.be.instanceOf(Error);
  });

  it('survives an endless chain of causes, and keeps a cause behind a huge field', () => {
    let chain = new Error('first');
    for (let length = 0; length < 5000; length++) chain = new Error('next', { cause: chain });
    expect(cross(chain).cause.cause.message).to.equal('next');
    const rows = Array.from({ length: 20_000 }, () => ({}));
    expect(cross(Object.assign(new Error(), { rows, cause: new Error('why') })).cause.message).to.equal('why');
  });

  it('is the same value when it is no error', () => {
    const values = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
    });
    fc.assert(
      fc.property(values, (value) => void expect(cross(value)).to.eql(value)),
      { seed: 1, numRuns: 200 },
    );
  });
});
