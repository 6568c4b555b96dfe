import { inspect } from 'node:util';
import { expect } from 'chai';
import { ByteReader } from '../../build/lib/base/bytes.js';
import { CLOSEST, EXACT, Inexact, STORED, THOROUGH } from '../../build/lib/codec/fidelity.js';
import { readValue, writeValue } from '../../build/lib/codec/value.js';
import { errorOf, written } from './helpers.js';

const copy = (value, fidelity) => readValue(new ByteReader(written((out) => writeValue(out, value, fidelity))));
const hide = (object, name, value) =>
  Object.defineProperty(object, name, { value, writable: true, configurable: true });
const inFull = (value) => inspect(value, { showHidden: true, depth: null });

describe('the traits of a value', () => {
  const tag = Symbol.for('tag');
  const kept = {
    'no prototype': () => ({ __proto__: null, ['__proto__']: 1, constructor: 2 }),
    'a hidden field': () => hide({ a: 1 }, 'secret', { deep: [1] }),
    'a field named by a symbol': () => ({ a: 1, [tag]: 2, [Symbol.toStringTag]: 'Thing' }),
    'fields on a Map': () => Object.assign(new Map([[1, 2]]), { name: 'm' }),
    'fields on a Set': () => hide(new Set([1]), 'name', 's'),
    'fields on a Date': () => Object.assign(new Date(5), { zone: 'UTC' }),
    'fields on an array': () => Object.assign([1, 2], { total: 3, [tag]: 4 }),
    'fields on a boxed string': () => Object.assign(Object('ab'), { language: 'en' }),
    "a RegExp's place and fields": () => Object.assign(/a/g, { lastIndex: 2, why: 'x' }),
  };
  for (const [name, make] of Object.entries(kept)) {
    it(`come back: ${name}`, () => {
      for (const fidelity of [STORED, EXACT]) {
        const value = make();
        const back = copy({ value, again: value }, fidelity);
        expect(inFull(back.value)).to.equal(inFull(make()));
        expect(back.again).to.equal(back.value);
      }
    });
  }

  it('include what it inherits, from one prototype for all that shared it', () => {
    const defaults = Object.create({ __proto__: null, rate: 2 });
    const [a, b] = copy([Object.create(defaults), Object.assign(Object.create(defaults), { rate: 3 })]);
    expect([a.rate, Object.keys(a), b.rate, a.constructor]).to.deep.equal([2, [], 3, undefined]);
    expect(Object.getPrototypeOf(a)).to.equal(Object.getPrototypeOf(b));

    class Row {}
    Object.assign(Row.prototype, { table: 'orders', connection: new WeakMap() });
    const row = copy(copy(new Row()));
    expect(row.table).to.equal('orders');
    expect(() => row.connection).to.throw(/'connection' held an instance of WeakMap/);
  });

  it('include a unique symbol that names a field', () => {
    const own = Symbol('own');
    expect(copy({ [own]: 1, [Symbol('own')]: 2 })[own]).to.equal(1);
  });

  it('include locks between threads, but not in a shuffle', () => {
    const locksOf = (value) => [Object.isExtensible(value), Object.isSealed(value), Object.isFrozen(value)];
    for (const lock of [Object.preventExtensions, Object.seal, Object.freeze]) {
      for (const value of [lock({ a: 1 }), lock([1])]) {
        expect(locksOf(copy(value, CLOSEST))).to.deep.equal(locksOf(value));
        expect(locksOf(copy(value, STORED))).to.deep.equal([true, false, false]);
      }
    }
    const readOnly = Object.defineProperty({ a: 1, b: 2 }, 'a', { writable: false });
    expect(Object.getOwnPropertyDescriptors(copy(readOnly, THOROUGH))).to.deep.equal(
      Object.getOwnPropertyDescriptors(readOnly),
    );
  });

  it("include an array's hidden fields and a typed array's fields, if looked for", () => {
    for (const length of [2, 500]) {
      expect(copy(hide(Array(length).fill(1), 'meta', 'm'), THOROUGH).meta).to.equal('m');
      expect(copy(Object.assign(new Int8Array(length), { meta: 'm' }), THOROUGH).meta).to.equal('m');
    }
  });

  it('include that views overlap, without the rest of their buffer', () => {
    const large = Buffer.alloc(1e6);
    const views = [large.subarray(1003, 1020), new Uint32Array(large.buffer, 1004, 2), large.subarray(5000, 5001)];
    const [bytes, words, apart, again] = copy([...views, views[1]]);
    words[0] = 0x07070707;
    expect([...bytes.subarray(0, 6), ...apart]).to.deep.equal([0, 7, 7, 7, 7, 0, 0]);
    expect([Buffer.isBuffer(bytes), again === words, words.buffer.byteLength]).to.deep.equal([true, true, 20]);

    const buffer = new ArrayBuffer(8);
    const back = copy({ view: new DataView(buffer, 4), buffer });
    expect([back.view.buffer === back.buffer, back.view.byteOffset]).to.deep.equal([true, 4]);
  });

  it('that cannot be copied throw when they are read, and only then', () => {
    const shared = { id: 1 };
    const record = hide({ password: 'x' }, 'toJSON', () => ({}));
    hide(record, 'link', [shared, new URL('file:///')]);
    hide(record, 'parent', Array(1e4).fill('sibling'));
    Object.defineProperty(record, 'lazy', { get: () => expect.fail('It was read') });
    const [back, ...later] = copy(copy([record, shared, shared]));
    expect([{ ...back }, later[0] === later[1], later[0]]).to.deep.equal([{ password: 'x' }, true, shared]);
    expect(errorOf(() => JSON.stringify(back))).to.include({ code: 'SPILLWAY_NOT_STORABLE' });
    expect(() => back.link).to.throw(/'link' held an instance of URL/);
    expect(() => back.parent).to.throw(/more than 16KB/);
    expect(() => back.lazy).to.throw(/a getter/);
    expect(() => JSON.stringify(copy(hide([1], 'toJSON', () => 2)))).to.throw(/'toJSON' held a function/);
  });

  it('that cannot be copied are refused where the copy must be exact', () => {
    const refused = [
      [new Proxy({}, {}), 'a Proxy'],
      [Object.create(new Proxy({}, {})), 'a Proxy'],
      [Object.defineProperty({}, 'total', { get: () => 1, enumerable: true }), "getter or setter for 'total'"],
      [hide({}, 'toJSON', () => 1), "a function in the hidden field 'toJSON'"],
      [{ [Symbol('own')]: 1 }, 'Symbol(own)'],
      [new (class Row {})(), 'Row'],
      [new (class Registry extends Map {})(), 'Registry'],
      [new (class Invalid extends Error {})(), 'Invalid'],
      [new Int32Array(new SharedArrayBuffer(4)), 'SharedArrayBuffer'],
      [new Int32Array(4).subarray(1), 'a part of a buffer'],
    ];
    for (const [value, words] of refused) {
      expect(() => copy({ items: [value] }, EXACT)).to.throw(Inexact, words);
      expect(copy({ items: [value] }, STORED).items).to.have.length(1);
    }
  });
});
