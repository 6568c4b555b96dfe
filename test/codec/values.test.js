import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import vm from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { ByteReader } from '../../build/lib/base/bytes.js';
import { readValue, writeValue } from '../../build/lib/codec/value.js';
import { check, errorOf, names, nest, objectsOf, scalars, spell, written } from './helpers.js';

const valueBytes = (value) => written((out) => writeValue(out, value));

/** Reads one value, checks that it ends where the bytes do, then wipes them. */
function readAll(bytes) {
  const reader = new ByteReader(bytes);
  const value = readValue(reader);
  expect(bytes[0]).not.to.equal(0xff);
  expect(reader.position).to.equal(bytes.length);
  bytes.fill(0x55);
  return value;
}

const roundTrip = (value) => readAll(valueBytes(value));

const cloneable = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalars.filter((value) => !Buffer.isBuffer(value)),
    fc.oneof(
      fc.float64Array(),
      fc.int16Array(),
      fc.bigInt64Array(),
      fc.constantFrom(/a+/giu, Object(1n), Object('a'), new ArrayBuffer(3)),
    ),
    objectsOf(tie('value')),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.oneof(
      fc.sparseArray(tie('value'), { maxNumElements: 2 }),
      fc.array(tie('value'), { maxLength: 3 }).map((items) => new Set(items)),
      fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 2 }).map((entries) => new Map(entries)),
    ),
  ),
})).value;

describe('values as bytes', () => {
  it('keeps what structuredClone keeps', () => {
    check(2500, cloneable, (value) => {
      expect(spell(roundTrip(value))).to.equal(spell(structuredClone(value)));
    });
  });

  it('keeps every scalar, and Buffers as Buffers at any depth', () => {
    check(1500, scalars, (value) => {
      const nested = { map: new Map([[value, [value]]]) };
      expect(spell(roundTrip(value))).to.equal(spell(value));
      expect(spell(roundTrip(nested))).to.equal(spell(nested));
    });
  });

  it('keeps long text and irregular arrays', () => {
    const holeAndField = Object.assign([], { 1: 'b', extra: 1 });
    const values = ['é'.repeat(70000), `${'a'.repeat(5000)}\ud800`, 'ab'.match(/a(b)/), holeAndField, new Array(4e9)];
    for (const value of values) expect(spell(roundTrip(value))).to.equal(spell(value));
  });

  it('keeps the fields of a shape that is read often, whatever their names', () => {
    check(40, fc.array(names, { maxLength: 5 }), (fields) => {
      const record = Object.fromEntries(fields.map((name, index) => [name, index]));
      const copies = roundTrip(Array.from({ length: 300 }, () => ({ ...record })));
      expect(spell(copies.at(-1))).to.equal(spell(record));
    });
  });

  it('tells apart more shapes than it can remember, in any order', () => {
    const records = Array.from({ length: 20000 }, (_, index) => ({ [`field${index % 9000}`]: index, last: { index } }));
    const back = records.map(valueBytes).reverse().map(readAll).reverse();
    expect(JSON.stringify(back)).to.equal(JSON.stringify(records));
    const dictionary = Object.fromEntries(records.map((_, index) => [`name${index}`, index]));
    expect(JSON.stringify(roundTrip(dictionary))).to.equal(JSON.stringify(dictionary));
  });

  it('works where code cannot be made from strings', () => {
    const script = `import { copyValue } from '${new URL('../../build/lib/codec/value.js', import.meta.url)}';
      console.log(JSON.stringify(copyValue(Array.from({ length: 999 }, (_, id) => ({ id }))).at(-1)));`;
    const flags = ['--disallow-code-generation-from-strings', '--input-type=module'];
    expect(execFileSync(process.execPath, flags, { input: script, encoding: 'utf8' })).to.equal('{"id":998}\n');
  });

  it('keeps cycles and shared references, among few objects or many', () => {
    for (const count of [1, 300]) {
      const kinds = () => [
        new Date(1),
        Buffer.from('a'),
        /a/,
        new Int8Array(1),
        new Error('e'),
        new Set(),
        [1, 2],
        new Array(2),
        {},
      ];
      const items = Array.from({ length: count }, kinds).flat();
      const value = { items, again: new Map(items.map((item, index) => [index, item])) };
      value.self = value;
      const back = roundTrip(value);
      expect(back.self).to.equal(back);
      expect(back.items.every((item, index) => back.again.get(index) === item)).to.equal(true);
    }
    expect(valueBytes(nest(100, (inner) => [inner, inner])).length).to.be.below(1000);
  });

  it("keeps an error's class, message, stack, cause and fields", () => {
    const errors = [
      new TypeError('outer', { cause: new RangeError('inner') }),
      errorOf(() => fs.statSync('no such file')),
      errorOf(() => Buffer.alloc(-1)),
      new AggregateError([1], 'many'),
    ];
    for (const error of errors) {
      const back = roundTrip(error);
      expect(back).to.be.instanceOf(structuredClone(error).constructor);
      for (const name of ['name', 'message', 'stack', 'code', 'errors']) expect(back[name]).to.deep.equal(error[name]);
      expect(Object.keys(back)).to.deep.equal(Object.keys(error));
      expect(back.cause?.stack).to.equal(error.cause?.stack);
    }
  });

  it('makes plain data of instances without methods, and of objects from another realm', () => {
    class Row {
      id = 1;
    }
    const foreign = vm.runInNewContext('({ list: [new Date(1), new Map([[1, 2]]), new Uint8Array(1)] })');
    expect(spell(roundTrip([new Row(), foreign]))).to.equal(
      spell([{ id: 1 }, { list: [new Date(1), new Map([[1, 2]]), new Uint8Array(1)] }]),
    );
  });

  it('refuses other instances, naming the class, the field and the remedy', () => {
    class Money {
      get cents() {
        return 1;
      }
    }
    class Euro extends Money {}
    class Stack extends Array {
      peek() {}
    }
    const refused = [
      [{ items: [{ price: new Euro() }] }, "an instance of Euro in field 'items[0].price'"],
      [{ byName: new Map([['ann', new URL('file:///')]]) }, "an instance of URL in field 'byName.ann'"],
      [{ run() {} }, "a function in field 'run'"],
      [[Symbol()], "a symbol in field '[0]'"],
      [() => {}, 'a function:'],
      [new Stack(), 'an instance of Stack'],
      [Promise.resolve(), 'an instance of Promise'],
      [new WeakMap(), 'WeakMap'],
      [{ rows: [].values() }, "in field 'rows'"],
      [new SharedArrayBuffer(1), 'SharedArrayBuffer'],
    ];
    for (const [value, words] of refused) {
      const error = errorOf(() => valueBytes(value));
      expect(error.code).to.equal('SPILLWAY_NOT_STORABLE');
      expect(error.message).to.include(words).and.include('codec: { encode, decode }');
    }
  });

  it('takes 2000 levels, and refuses far more without overflowing the stack', () => {
    for (const wrap of [(inner) => [inner], (inner) => ({ inner }), (inner) => new Map([[1, inner]])]) {
      const value = nest(2000, wrap);
      expect(valueBytes(roundTrip(value)).equals(valueBytes(value))).to.equal(true);
      expect(errorOf(() => valueBytes(nest(20000, wrap))).code).to.equal('SPILLWAY_TOO_DEEP');
    }
  });
});
