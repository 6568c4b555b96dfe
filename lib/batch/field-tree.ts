import { isWellFormed } from '../codec/text.js';
import { MISSING } from '../wasm/codes.js';
import {
  NO_COLUMN,
  NODE,
  NODE_CHILDREN,
  NODE_CHILDREN_END,
  NODE_COLUMN,
  NODE_NAME_LENGTH,
  STRICT,
} from '../wasm/layout.js';
import type { Batch } from './batch.js';

interface FieldNode {
  column: number;
  children: Map<string, FieldNode>;
}

function childOf({ children }: FieldNode, name: string): FieldNode {
  if (!children.has(name)) children.set(name, { column: NO_COLUMN, children: new Map() });
  return children.get(name)!;
}

/** The fields that are wanted of a column of whole records, arranged as the names that lead to them. */
export class FieldTree {
  private readonly root: FieldNode = { column: NO_COLUMN, children: new Map() };
  private readonly columns = new Map<string, number>();
  private address = 0;

  constructor(
    private readonly batch: Batch,
    private readonly source: number,
    private readonly settings: number,
  ) {}

  /** As `fieldReader` reads it. */
  columnOfPath(path: string): number | undefined {
    return this.add(path, path.split('.'));
  }

  /** For a field of the record itself, whatever dots its name has. */
  columnOfName(name: string): number | undefined {
    return this.add(name, [name]);
  }

  /** Makes a row odd if its record has any other field. */
  allowNoOthers(): void {
    this.root.column = STRICT;
  }

  /** Call once all fields have been asked for. */
  place(): void {
    this.address = this.batch.place(this.numbersOf('', this.root));
  }

  /** Fills the fields' columns. */
  unpack(count: number): void {
    const { batch, columns, settings } = this;
    if (columns.size === 0 && settings === 0) return;
    for (const column of columns.values()) batch.kinds.fill(MISSING, column, column + count);
    batch.kernels.unpack(this.source, count, this.address, settings);
  }

  private add(name: string, parts: string[]): number | undefined {
    // A lone surrogate has no UTF-8 to compare with.
    if (!isWellFormed(name)) return undefined;
    if (this.columns.has(name)) return this.columns.get(name);
    const column = this.batch.addColumns();
    this.columns.set(name, column);
    let node = this.root;
    for (let from = 0; from < parts.length; node = childOf(node, parts[from++])) {
      // A name may have dots of its own. Unless it is the whole path, the general way decides what it means.
      for (let to = from + 2; to <= parts.length; to++) {
        const joined = childOf(node, parts.slice(from, to).join('.'));
        joined.column = to - from === parts.length && joined.column === NO_COLUMN ? column : STRICT;
      }
    }
    node.column = column;
    return column;
  }

  private numbersOf(name: string, { column, children }: FieldNode): Int32Array {
    const { batch } = this;
    const below = new Int32Array((children.size * NODE) / 4);
    [...children].forEach((child, at) => below.set(this.numbersOf(...child), (at * NODE) / 4));
    const node = new Int32Array(NODE / 4);
    node[0] = batch.place(Buffer.from(name));
    node[NODE_NAME_LENGTH / 4] = Buffer.byteLength(name);
    node[NODE_COLUMN / 4] = column;
    node[NODE_CHILDREN / 4] = batch.place(below);
    node[NODE_CHILDREN_END / 4] = node[NODE_CHILDREN / 4] + below.byteLength;
    return node;
  }
}
