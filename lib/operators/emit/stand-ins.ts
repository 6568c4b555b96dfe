import { kindOf } from '../../codec/kind.js';

const LIST = 0;
const ITSELF = 1;
const ENDLESS = Symbol('endless');
/** Far deeper than any key that is written as a value, and shallow enough that a cycle shows at once. */
const DEEPEST = 64;
const BYTES = new Set(['Uint8Array', 'Uint8ClampedArray', 'DataView', 'ArrayBuffer']);

/**
 * Makes any value fit for the key codec, for a job that never leaves its thread. A part that the codec would refuse (an
 * instance, a Map, a function, a symbol) is equal only to itself, and so is a key that holds a cycle.
 */
export class StandIns {
  private readonly numbers = new Map<unknown, number>();

  for(key: unknown): unknown {
    const standIn = this.forPart(key, 0);
    return standIn === ENDLESS ? this.itself(key) : standIn;
  }

  private forPart(part: unknown, depth: number): unknown {
    if (typeof part === 'function' || typeof part === 'symbol') return this.itself(part);
    if (typeof part !== 'object' || part === null) return part;
    const kind = kindOf(part);
    if (kind === 'date' || (kind !== 'instance' && BYTES.has(Reflect.get(part, Symbol.toStringTag) as string)))
      return part;
    if (kind !== 'array' && kind !== 'plain') return this.itself(part);
    if (depth === DEEPEST) return ENDLESS;

    const names = kind === 'plain' ? Object.keys(part) : undefined;
    const items: unknown[] = [];
    for (const item of names ? Object.values(part) : (part as unknown[])) {
      const standIn = this.forPart(item, depth + 1);
      if (standIn === ENDLESS) return ENDLESS;
      items.push(standIn);
    }
    return names ? Object.fromEntries(names.map((name, at) => [name, items[at]])) : [LIST, items];
  }

  private itself(part: unknown): unknown {
    if (!this.numbers.has(part)) this.numbers.set(part, this.numbers.size);
    return [ITSELF, this.numbers.get(part)];
  }
}
