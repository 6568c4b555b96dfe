// A projection's fields, arranged as the keys that lead to them.
import type { Projection } from '../types.js';

export const NO_FIELD = -1;

export class FieldNode {
  /** The projection's index of the value at this key. */
  field = NO_FIELD;
  readonly children: FieldNode[] = [];
  /** A key such as `a.b` where `a.b.c` is wanted. The general path decides what it means. */
  ambiguous = false;
  /** The last record in which the key was seen. */
  seenIn = -1;
  private readonly nameBytes: Buffer;

  constructor(readonly name: string) {
    this.nameBytes = Buffer.from(name);
  }

  childNamed(name: string): FieldNode | undefined {
    return this.children.find((child) => child.name === name);
  }

  /** The child whose name is these bytes, which hold no escape. */
  childAt(bytes: Buffer, start: number, end: number): FieldNode | undefined {
    for (const child of this.children) {
      const { nameBytes } = child;
      if (nameBytes.length !== end - start) continue;
      let same = 0;
      while (same < nameBytes.length && nameBytes[same] === bytes[start + same]) same++;
      if (same === nameBytes.length) return child;
    }
    return undefined;
  }

  add(name: string): FieldNode {
    const known = this.childNamed(name);
    if (known) return known;
    const child = new FieldNode(name);
    this.children.push(child);
    return child;
  }
}

export interface FieldTree {
  root: FieldNode;
  /** A field that the projection names again, with its first index. */
  repeats: { field: number; first: number }[];
}

/** Returns nothing for a projection that a scanner cannot serve. */
export function buildFieldTree({ fields }: Projection): FieldTree | undefined {
  const tree: FieldTree = { root: new FieldNode(''), repeats: [] };
  for (const [field, name] of fields.entries()) {
    // A lone surrogate has no UTF-8 to compare with.
    if (typeof name !== 'string' || Buffer.from(name).toString() !== name) return undefined;
    if (fields.some((other) => typeof other === 'string' && other.startsWith(`${name}.`))) return undefined;
    const first = fields.indexOf(name);
    if (first < field) tree.repeats.push({ field, first });
    else addField(tree.root, name, field);
  }
  return tree;
}

function addField(root: FieldNode, name: string, field: number): void {
  const parts = name.split('.');
  let node = root;
  for (let from = 0; from < parts.length; from++) {
    for (let to = from + 2; to <= parts.length; to++) {
      const joined = node.add(parts.slice(from, to).join('.'));
      if (to - from === parts.length) joined.field = field;
      else joined.ambiguous = true;
    }
    node = node.add(parts[from]);
  }
  node.field = field;
}
