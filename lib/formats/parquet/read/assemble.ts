// Puts nested values together from the entries of their leaves.
import { compile, MOST_LITERAL_FIELDS, objectLiteral } from '../../../base/compile.js';
import { setField } from '../../../codec/field.js';
import { Damage } from '../../../io/compression/damage.js';
import { LIMITS, within } from '../limits.js';
import type { LeafCursor } from './cursor.js';
import { type Field, type Leaf, leavesOf } from './fields.js';

/** Takes the next value. */
export type Take = () => unknown;

export function objectTaker(names: string[], takers: Take[]): Take {
  const list = takers.map((_, at) => `take${at}`);
  const source = `(${list.join()}) => () => (${objectLiteral(names.map((name, at) => [name, `${list[at]}()`]))})`;
  const compiled = names.length <= MOST_LITERAL_FIELDS && compile<(...takers: Take[]) => Take>(source);
  if (compiled) return compiled(...takers);
  return () => {
    const object = {};
    for (let at = 0; at < names.length; at++) setField(object, names[at], takers[at]());
    return object;
  };
}

/** Takes a top field's value, row after row. */
export function fieldTaker(top: Field, cursorOf: (leaf: Leaf) => LeafCursor): Take {
  let items = 0;

  function takerOf(field: Field): Take {
    const cursors = leavesOf(field).map(cursorOf);
    const [first] = cursors;
    if (field.kind === 'leaf') return () => first.take();
    // Each leaf has one entry for a value that is null or empty.
    function passing<Value>(value: Value): Value {
      for (const cursor of cursors) cursor.skip();
      return value;
    }
    const { defined, fields } = field;
    const takers = fields.map(takerOf);
    if (field.kind === 'struct') {
      const names = fields.map(({ name }) => name);
      const take = objectTaker(names, takers);
      return () => (first.definition() < defined ? passing(null) : take());
    }
    const { kind, repeated } = field;
    const [takeItem, takeValue] = takers;
    return () => {
      const level = first.definition();
      if (level < defined) return passing(null);
      const all = kind === 'map' ? new Map<unknown, unknown>() : ([] as unknown[]);
      if (level === defined) return passing(all);
      do {
        if (++items > LIMITS.rowValues.most) refuse(first);
        if (Array.isArray(all)) all.push(takeItem());
        else all.set(takeItem(), takeValue());
      } while (first.repetition() === repeated);
      return all;
    };
  }

  function refuse(cursor: LeafCursor): void {
    try {
      within('rowValues', items);
    } catch (error) {
      throw cursor.fault(error);
    }
  }

  const take = takerOf(top);
  const repeating = leavesOf(top)
    .filter(({ repeated }) => repeated > 0)
    .map(cursorOf);
  if (repeating.length === 0) return take;
  return () => {
    items = 0;
    const value = take();
    for (const cursor of repeating)
      if (cursor.repetition() !== 0) throw cursor.fault(new Damage('its levels are wrong'));
    return value;
  };
}
