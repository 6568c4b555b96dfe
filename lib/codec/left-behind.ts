// A hidden field that cannot be copied, such as a method, is no reason to refuse a record: most are never read. Nor may it
// vanish, or a `toJSON` would stop hiding what it hides. So the copy has a field there that throws when it is read.
import { SpillwayError } from '../base/errors.js';

const obstacles = new WeakMap<object, string>();

/** `obstacle` says what the field held, such as "a function". */
export function leftBehind(key: string | symbol, obstacle: string): PropertyDescriptor {
  function get(): never {
    throw new SpillwayError(
      'SPILLWAY_NOT_STORABLE',
      `The hidden field '${String(key)}' held ${obstacle}, which did not come back from a worker or from disk. ` +
        'Turn the record into plain data first, or carry it with the option `codec: { encode, decode }`',
    );
  }
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, key, { value, writable: true, enumerable: true, configurable: true });
  }
  obstacles.set(get, obstacle);
  return { get, set, enumerable: false, configurable: true };
}

/** What the field held, if `leftBehind` made this property. */
export function obstacleOf({ get }: { get?: object }): string | undefined {
  return get && obstacles.get(get);
}
