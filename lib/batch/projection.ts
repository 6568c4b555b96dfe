// A projection is the part of a record that something reads, as columns of a batch. To that reader, a record that is
// made of it alone is as good as the whole.
import { isIndex } from '../codec/field.js';
import type { FieldTree } from './field-tree.js';
import type { Schema } from './schema.js';
import { isWritten, type Wanted } from './wanted.js';

export type Projection =
  /** All that the cell holds. `isWritten`: its reader may change it. */
  | { kind: 'cell'; column: number; isSliced?: boolean; isWritten?: boolean }
  /** With `holder`, this stands for that cell only if it holds an object. `isPartial`: a field may be missing. */
  | { kind: 'object'; names: readonly string[]; items: Projection[]; holder?: number; isPartial?: boolean }
  /** An item that is not read has no projection. */
  | { kind: 'array'; items: (Projection | undefined)[] };

export function whole(schema: Schema, isWritten = false): Projection {
  if ('column' in schema) return { kind: 'cell', column: schema.column, isSliced: 'isSliced' in schema, isWritten };
  return { ...schema, items: schema.items.map((item) => whole(item, isWritten)) };
}

/** Nothing if the reader needs the record itself. */
export function project(schema: Schema, wanted: Wanted): Projection | undefined {
  const fields = plainFields(wanted);
  if (!fields || schema.kind === 'cell') return undefined;
  if (schema.kind === 'packed') {
    schema.fields.requireObjects();
    return projectPacked(schema.fields, [], wanted, schema.fields.isUnchecked ? undefined : schema.column);
  }
  const names = schema.kind === 'object' ? schema.names : schema.items.map((_, at) => String(at));
  if (wanted.aliases?.some((alias) => names.includes(alias))) return undefined;
  const items: (Projection | undefined)[] = [];
  for (const [at, item] of schema.items.entries()) {
    const inner = fields.get(names[at]);
    const projection = inner && project(item, inner);
    // Only a cell can tell whether it holds something that can be changed.
    if (inner && !projection && isWritten(inner) && 'items' in item) return undefined;
    items.push(inner && (projection ?? whole(item, isWritten(inner))));
  }
  if (schema.kind === 'array') return { kind: 'array', items };
  const read = [...fields.keys()].filter((name) => names.includes(name));
  return {
    kind: 'object',
    names: read,
    items: read.map((name) => items[names.indexOf(name)]!),
    isPartial: read.length < fields.size,
  };
}

function projectPacked(tree: FieldTree, path: string[], wanted: Wanted, holder?: number): Projection | undefined {
  for (const alias of wanted.aliases ?? []) tree.refuse([...path, alias]);
  const items = Array.from(wanted.fields!, ([name, inner]): Projection | undefined => {
    const column = tree.columnAt([...path, name]);
    if (column === undefined) return undefined;
    const below = [...(plainFields(inner)?.keys() ?? [])];
    // Such a name is nearly always a string's or an array's, and would make the row odd.
    const isObject = below.length > 0 && !below.some((name) => name === 'length' || isIndex(name));
    return isObject
      ? projectPacked(tree, [...path, name], inner, column)
      : { kind: 'cell', column, isWritten: isWritten(inner) };
  });
  return items.every((item) => !!item)
    ? { kind: 'object', names: [...wanted.fields!.keys()], items, holder }
    : undefined;
}

/** A field that is missing may as well be `undefined`, unless every object inherits one of that name. */
function plainFields({ fields }: Wanted): Wanted['fields'] {
  return fields && ![...fields.keys()].some((name) => name in Object.prototype) ? fields : undefined;
}
