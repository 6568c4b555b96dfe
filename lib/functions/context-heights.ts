// Where parts of a context may be. A value is summed up by its height: 0 if it is no part of the context, and otherwise
// how many levels of objects it may have. Reading a field takes one off, so what comes out of a Map of numbers is known to
// be harmless. Parts of the context that are put into other objects are remembered by the field's name alone.
import type { ContextShape } from './context-data.js';

/** In place of a field's name: a collection's items, and a field whose name is computed. */
export const ITEMS = ' items';
export const ANY = '';

export const highest = (heights: Iterable<number>) => Math.max(0, ...heights);

/** Heights only ever rise. */
export class Heights {
  /** The greatest height of anything so far. */
  greatest = 0;
  /** Whether any has risen since this was last cleared. */
  rose = false;
  /** By variable, and for a function's node its result. */
  private readonly values = new Map<object, number>();
  private readonly fields = new Map<string, number>();

  constructor(private readonly objectFields: ContextShape['objectFields']) {}

  of(holder: object): number {
    return this.values.get(holder) ?? 0;
  }

  raise(holder: object, height: number): void {
    this.raiseIn(this.values, holder, height);
  }

  /** Some object has this field. */
  store(name: string, height: number): void {
    this.raiseIn(this.fields, name, height);
  }

  /** What may be an item of any collection. */
  get items(): number {
    return this.read(0, ITEMS);
  }

  /** What may be in that field of a value of that height. */
  read(height: number, name: string): number {
    const { fields } = this;
    if (name === 'buffer' || name === '__proto__') return Math.max(height, this.read(0, ANY));
    if (name === ANY) return Math.max(height - 1, highest(fields.values()));
    // An iterator's step has its item as `value`.
    const items = name === 'value' || /^\d/.test(name) ? this.items : 0;
    const isItem = name === ITEMS || /^\d/.test(name);
    // `mapReduce` hands the context over as a field.
    const mayBeObject = isItem || name === 'context' || (this.objectFields?.has(name) ?? true);
    return Math.max(mayBeObject ? height - 1 : 0, fields.get(name) ?? 0, fields.get(ANY) ?? 0, items);
  }

  /** Whether a value may be or hold a part of the context. */
  mayReach(height: number): boolean {
    return this.read(height + 1, ANY) > 0;
  }

  private raiseIn<Key>(heights: Map<Key, number>, key: Key, height: number): void {
    if (height <= (heights.get(key) ?? 0)) return;
    heights.set(key, height);
    this.greatest = Math.max(this.greatest, height);
    this.rose = true;
  }
}
