import vm from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { ByteReader, ByteWriter, viewOf } from '../../build/lib/base/bytes.js';
import { compareBytes, hashKey } from '../../build/lib/base/byte-ranges.js';
import { closeListKey, compareKeys, openListKey, readKey, writeKey } from '../../build/lib/codec/key.js';
import { NULL_KEY } from '../../build/lib/codec/key-tags.js';
import { invertKey } from '../../build/lib/codec/number-key.js';
import { check, errorOf, keyBytes, keys, nest, numbers, plainCompare, spell, strings, written } from './helpers.js';

const sign = (order) => Math.sign(order) || 0;
const inverted = (key) =>
  written((out) => {
    writeKey(out, key);
    invertKey(out, 1);
  });
const hash = (bytes) => hashKey(viewOf(bytes), 0, bytes.length);

describe('keys as bytes', () => {
  for (const [name, arbitrary] of Object.entries({ keys, numbers, strings })) {
    it(`orders ${name} as documented, and in reverse when inverted`, () => {
      check(2000, arbitrary, arbitrary, (a, b) => {
        const order = plainCompare(a, b);
        const [left, right] = [keyBytes(a), keyBytes(b)];
        expect(Buffer.compare(left, right)).to.equal(order);
        expect(Buffer.compare(inverted(b), inverted(a))).to.equal(order);
        expect(sign(compareBytes(viewOf(left), 0, left.length, viewOf(right), 0, right.length))).to.equal(order);
        expect(sign(compareKeys(a, b))).to.equal(order);
      });
    });

    it(`reads ${name} back, and says when they are the very same`, () => {
      check(1500, arbitrary, fc.nat(5), (key, padding) => {
        const bytes = keyBytes(key);
        const reader = new ByteReader(Buffer.concat([bytes, Buffer.alloc(padding, 0xa5)]));
        const back = readKey(reader);
        reader.bytes.fill(0);
        expect(reader.position).to.equal(bytes.length);
        expect(plainCompare(back, key)).to.equal(0);
        if (writeKey(new ByteWriter(), key)) expect(spell(back)).to.equal(spell(key));
      });
    });
  }

  it('gives equal keys equal bytes', () => {
    class Row {
      a = 1;
    }
    const pairs = [
      [0, -0],
      [1, 1n],
      [2 ** 53, 2n ** 53n],
      [-(2 ** 100), -(2n ** 100n)],
      [undefined, null],
      [NaN, -NaN],
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
      [new Row(), { a: 1 }],
      [{ __proto__: null, a: 1 }, { a: 1 }],
      [Buffer.from([1, 2]), new Uint8Array([0, 1, 2]).subarray(1)],
      [Buffer.alloc(2), new ArrayBuffer(2)],
      [vm.runInNewContext('[new Date(5), { a: [] }]'), [new Date(5), { a: [] }]],
    ];
    for (const [a, b] of pairs) expect(keyBytes(a), spell(a)).to.deep.equal(keyBytes(b));
    expect([...keyBytes(null)]).to.deep.equal([NULL_KEY]);
  });

  it('needs no original beside the usual keys', () => {
    expect(writeKey(new ByteWriter(), ['a', 1.5, 1e300, null, true, new Date(0), Buffer.from('b'), []])).to.equal(true);
  });

  it('builds a list item by item', () => {
    const bytes = written((out) => {
      openListKey(out);
      writeKey(out, 'a');
      writeKey(out, 2);
      closeListKey(out);
    });
    expect(bytes).to.deep.equal(keyBytes(['a', 2]));
  });

  it('hashes as MurmurHash3 does', () => {
    expect(hash(Buffer.from('hello')) >>> 0).to.equal(0x248bfa47);
    expect(hash(Buffer.from('The quick brown fox jumps over the lazy dog')) >>> 0).to.equal(0x2e4ff723);
  });

  it('refuses what has no order, naming the class and the field', () => {
    class Money {
      format() {}
    }
    const refused = [
      [{ items: [{ price: new Money() }] }, "an instance of Money in field 'items[0].price'"],
      [new Map(), 'an instance of Map'],
      [[() => {}], "a function in field '[0]'"],
      [Symbol(), 'a symbol'],
      [new Float64Array(1), 'an instance of Float64Array'],
      [/a/, 'an instance of RegExp'],
    ];
    for (const [key, words] of refused) {
      const error = errorOf(() => keyBytes(key));
      expect(error.code).to.equal('SPILLWAY_BAD_KEY');
      expect(error.message).to.include(words);
    }
  });

  it('takes 2000 levels, and refuses a cycle or endless nesting', () => {
    for (const wrap of [(inner) => [inner], (inner) => ({ inner })]) {
      const bytes = keyBytes(nest(2000, wrap));
      expect(keyBytes(readKey(new ByteReader(bytes))).equals(bytes)).to.equal(true);
      expect(errorOf(() => keyBytes(nest(50000, wrap))).code).to.equal('SPILLWAY_BAD_KEY');
    }
    const cycle = { payload: 'x'.repeat(10000) };
    cycle.self = cycle;
    const out = new ByteWriter();
    expect(errorOf(() => writeKey(out, cycle)).code).to.equal('SPILLWAY_BAD_KEY');
    expect(out.length).to.be.below(1e6);
  });
});
