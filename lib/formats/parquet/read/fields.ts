// A file's schema as the values that it stands for. The library misreads the older layouts of lists, and has no Maps.
import type { SchemaElement } from 'hyparquet';
import { within } from '../limits.js';
import { check } from './faults.js';

/** A value is null where the definition level of its first leaf is below `defined`. This is plain data. */
export type Field = { name: string; defined: number } & (
  | { kind: 'leaf'; column: number; path: string; element: SchemaElement; repeated: number }
  | { kind: 'struct'; fields: Field[] }
  /** Each entry at level `repeated` starts another item. `fields` are the item, or the key and the value. */
  | { kind: 'list' | 'map'; repeated: number; fields: Field[] }
);

export type Leaf = Field & { kind: 'leaf' };

interface Node {
  element: SchemaElement;
  children: Node[];
  path: string;
  column: number;
}

export function leavesOf(field: Field): Leaf[] {
  return field.kind === 'leaf' ? [field] : field.fields.flatMap(leavesOf);
}

/** The top fields. `elements` list the tree depth first. */
export function fieldsOf(elements: SchemaElement[]): Field[] {
  let next = 0;
  let columns = 0;
  function readNode(above: string[]): Node {
    const element = elements.at(next++);
    check(typeof element?.name === 'string', 'the schema lacks a field');
    within('nesting', above.length);
    const names = [...above, element.name];
    const children = [];
    while (children.length < (element.num_children ?? 0)) children.push(readNode(names));
    const isLeaf = children.length === 0 && above.length > 0;
    check(!isLeaf || element.type, `the field '${element.name}' has no type`);
    return { element, children, path: names.slice(1).join('.'), column: isLeaf ? columns++ : -1 };
  }
  const root = readNode([]);
  check(next === elements.length, 'the schema has fields outside its tree');
  return membersOf(root, 0, 0);
}

function membersOf({ children }: Node, defined: number, repeated: number): Field[] {
  check(new Set(children.map(({ element }) => element.name)).size === children.length, 'two fields have one name');
  return children.map((child) => fieldOf(child, defined, repeated));
}

function isRepeated({ element }: Node): boolean {
  return element.repetition_type === 'REPEATED';
}

/** The levels are those of its parent. */
function fieldOf(node: Node, defined: number, repeated: number): Field {
  const { name, repetition_type: repetition } = node.element;
  if (!isRepeated(node)) return contentOf(node, repetition === 'REQUIRED' ? defined : defined + 1, repeated);
  return { kind: 'list', name, defined, repeated: repeated + 1, fields: [contentOf(node, defined + 1, repeated + 1)] };
}

/** The levels are its own. */
function contentOf(node: Node, defined: number, repeated: number): Field {
  const { element, children, column, path } = node;
  const { name } = element;
  if (children.length === 0) return { kind: 'leaf', name, defined, repeated, column, path, element };
  const annotation = element.converted_type ?? element.logical_type?.type;
  const [inner] = children;
  if (children.length === 1 && isRepeated(inner)) {
    const levels = [defined + 1, repeated + 1] as const;
    const members = () => inner.children.map((child) => fieldOf(child, ...levels));
    const repeating = { name, defined, repeated: repeated + 1 };
    if (annotation === 'LIST') {
      return { ...repeating, kind: 'list', fields: isItem(inner, name) ? [contentOf(inner, ...levels)] : members() };
    }
    if ((annotation === 'MAP' || annotation === 'MAP_KEY_VALUE') && [1, 2].includes(inner.children.length)) {
      // A map without values is a list of its keys.
      return { ...repeating, kind: inner.children.length === 2 ? 'map' : 'list', fields: members() };
    }
  }
  return { kind: 'struct', name, defined, fields: membersOf(node, defined, repeated) };
}

/** In the older layouts, a list's repeated field is its item, and not a wrapper around that. */
function isItem({ element, children }: Node, listName: string): boolean {
  return children.length !== 1 || isRepeated(children[0]) || ['array', `${listName}_tuple`].includes(element.name);
}
