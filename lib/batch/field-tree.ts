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

class FieldNode {
  column: number | undefined;
  readonly children = new Map<string, FieldNode>();
  /** It is wanted under just this name. */
  isExact = false;
  /** The nodes of the paths that this name, with its dots, may stand for. Nothing for a path that it is only a part of. */
  readonly aliasOf = new Set<FieldNode | undefined>();

  reach(parts: readonly string[]): FieldNode {
    if (parts.length === 0) return this;
    if (!this.children.has(parts[0])) this.children.set(parts[0], new FieldNode());
    return this.children.get(parts[0])!.reach(parts.slice(1));
  }

  /** Unless a name with dots has one meaning, the general way decides. */
  get mark(): number {
    if (this.aliasOf.size === 0) return this.column ?? NO_COLUMN;
    const [path] = this.aliasOf;
    return this.aliasOf.size === 1 && path && !path.isExact && !this.isExact ? path.column! : STRICT;
  }
}

/** The fields that are wanted of a column of whole records, arranged as the names that lead to them. */
export class FieldTree {
  private readonly root = new FieldNode();
  private readonly columns: number[] = [];
  private allowed: readonly string[] | undefined;
  private needsObjects: boolean;
  private address = 0;

  constructor(
    private readonly batch: Batch,
    private readonly source: number,
    private readonly settings: number,
  ) {
    this.needsObjects = this.isUnchecked;
  }

  /** The records are text, and a row is odd unless that is a JSON object. */
  get isUnchecked(): boolean {
    return this.settings !== 0;
  }

  /** As `fieldReader` reads it. */
  columnOfPath(path: string): number | undefined {
    const parts = path.split('.');
    if (parts.length === 1 || !isWellFormed(path)) return this.columnAt(parts);
    const node = this.root.reach(parts);
    for (let from = 0; from < parts.length; from++) {
      for (let to = from + 2; to <= parts.length; to++) {
        const alias = this.root.reach([...parts.slice(0, from), parts.slice(from, to).join('.')]);
        alias.aliasOf.add(to - from === parts.length ? node : undefined);
      }
    }
    return this.columnOf(node);
  }

  /** For the field that these names lead to, whatever dots they have. */
  columnAt(parts: readonly string[]): number | undefined {
    // A lone surrogate has no UTF-8 to compare with.
    if (!parts.every(isWellFormed)) return undefined;
    const node = this.root.reach(parts);
    node.isExact = true;
    return this.columnOf(node);
  }

  /** Makes a row odd if its record has this field. */
  refuse(parts: readonly string[]): void {
    this.root.reach(parts).aliasOf.add(undefined);
  }

  /** Makes a row odd if its record has any other field. */
  allowOnly(names: readonly string[]): void {
    this.allowed = names;
  }

  /** Makes a row odd unless its record is a plain object or null, as asking for a field does. */
  requireObjects(): void {
    this.needsObjects = true;
  }

  /** Call once all fields have been asked for. */
  place(): void {
    this.address = this.batch.place(this.numbersOf('', this.root, this.allowed ? STRICT : NO_COLUMN, this.allowed));
  }

  /** Fills the fields' columns. */
  unpack(count: number): void {
    const { batch, columns } = this;
    if (columns.length === 0 && !this.needsObjects) return;
    for (const column of columns) batch.kinds.fill(MISSING, column, column + count);
    batch.kernels.unpack(this.source, count, this.address, this.settings);
  }

  private columnOf(node: FieldNode): number {
    if (node.column === undefined) this.columns.push((node.column = this.batch.addColumns()));
    return node.column;
  }

  private numbersOf(name: string, { children }: FieldNode, mark: number, allowed?: readonly string[]): Int32Array {
    const { batch } = this;
    const below = new Int32Array((children.size * NODE) / 4);
    [...children].forEach(([name, child], at) => {
      const isRefused = allowed?.includes(name) === false;
      below.set(this.numbersOf(name, child, isRefused ? STRICT : child.mark), (at * NODE) / 4);
    });
    const node = new Int32Array(NODE / 4);
    node[0] = batch.place(Buffer.from(name));
    node[NODE_NAME_LENGTH / 4] = Buffer.byteLength(name);
    node[NODE_COLUMN / 4] = mark;
    node[NODE_CHILDREN / 4] = batch.place(below);
    node[NODE_CHILDREN_END / 4] = node[NODE_CHILDREN / 4] + below.byteLength;
    return node;
  }
}
