import { KeyIndex } from './key-index.js';
import type { StandIns } from './stand-ins.js';

/** Values in order of arrival, where a repeated key replaces its value in place. */
export class Bucket<Value = unknown> {
  readonly values: Value[] = [];
  /** The key of each value; `undefined` where it was given none. */
  readonly keys: unknown[] = [];
  private places: KeyIndex<number> | undefined;

  constructor(private readonly standIns?: StandIns) {}

  add(value: Value, key: unknown): void {
    const end = this.values.length;
    const place = key === undefined ? end : (this.places ??= new KeyIndex(this.standIns)).claim(key, end);
    this.values[place] = value;
    if (place === end) this.keys.push(key);
  }
}
