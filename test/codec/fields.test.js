import { expect } from 'chai';
import { fieldNames, fieldReader, setField } from '../../build/lib/codec/field.js';

const read = (field, record) => fieldReader(field)(record);

describe('fields', () => {
  it('reaches inside, unless a field really has the dotted name', () => {
    expect(read('user.id', { user: { id: 1 } })).to.equal(1);
    expect(read('user.id', { 'user.id': null, user: { id: 1 } })).to.equal(null);
    expect(read('a.b.c', { a: { 'b.c': 2, b: { c: 1 } } })).to.equal(2);
    expect(read('a.b.c', { 'a.b': { c: 3 } })).to.equal(3);
    expect(read('tags.1', { tags: ['x', 'y'] })).to.equal('y');
    expect(read(1, ['x', 'y'])).to.equal('y');
    expect(read('length', 'abc')).to.equal(3);
  });

  it('finds nothing in primitives, nor in what every object or array inherits', () => {
    for (const record of [null, undefined, 5, 'text', true, {}, [], { user: null }]) {
      for (const field of ['id', 'user.id', 0, 'constructor', 'toString', '__proto__', 'constructor.name', 'values']) {
        expect(read(field, record), field).to.equal(undefined);
      }
    }
  });

  it("reads a class's getters, and own fields with inherited names", () => {
    class Order {
      get total() {
        return 7;
      }
    }
    expect(read('total', new Order())).to.equal(7);
    expect(read('constructor', { constructor: 'Ferrari' })).to.equal('Ferrari');
    expect(read('values', { values: 2 })).to.equal(2);
  });

  it('sets __proto__ as data', () => {
    const record = {};
    setField(record, '__proto__', { a: 1 });
    expect(Object.getPrototypeOf(record)).to.equal(Object.prototype);
    expect(read('__proto__.a', record)).to.equal(1);
  });

  it('lists a bounded number of names, outer ones first', () => {
    expect(fieldNames({ user: { id: 1 }, tags: [1], raw: Buffer.alloc(9) })).to.deep.equal([
      'user',
      'tags',
      'raw',
      'user.id',
    ]);
    expect(fieldNames(new Array(1000).fill(0))).to.have.length(50);
    expect(fieldNames('text')).to.deep.equal([]);
  });
});
