import { ByteWriter } from '../../base/bytes.js';
import { writeKey } from '../../codec/key.js';
import type { StandIns } from './stand-ins.js';

let scratch: ByteWriter | undefined;

/** A map whose keys are equal by value, as they are in every stage. With `standIns`, no key is refused. */
export class KeyIndex<Value> {
  private readonly plain = new Map<unknown, Value>();
  private encoded: Map<string, Value> | undefined;

  constructor(private readonly standIns?: StandIns) {}

  /** The value that the key has; if it has none, it gets `fresh`. */
  claim(key: unknown, fresh: Value): Value {
    if (typeof key === 'bigint' && Number.isFinite(Number(key)) && BigInt(Number(key)) === key) key = Number(key);
    if (key === null || key === undefined) return claimIn(this.plain, null, fresh);
    if (typeof key === 'string' || typeof key === 'number' || typeof key === 'boolean') {
      return claimIn(this.plain, key, fresh);
    }
    const encodable = this.standIns ? this.standIns.for(key) : key;
    const bytes = (scratch ??= new ByteWriter());
    bytes.length = 0;
    writeKey(bytes, encodable);
    return claimIn((this.encoded ??= new Map<string, Value>()), bytes.bytes.toString('latin1', 0, bytes.length), fresh);
  }
}

function claimIn<Key, Value>(map: Map<Key, Value>, key: Key, fresh: Value): Value {
  if (!map.has(key)) map.set(key, fresh);
  return map.get(key)!;
}
