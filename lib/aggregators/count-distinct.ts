import { ByteWriter } from '../base/bytes.js';
import { writeKey } from '../codec/key.js';
import { detachText } from '../codec/text.js';
import { COUNT_DISTINCT } from '../wasm/codes.js';
import type { Fold } from './types.js';

/** A primitive that a Set finds equal to another exactly when their keys are equal. */
export type Identity = string | number | boolean | null;
/** Several sets without overlap, because one cannot hold more than 2^24 items. */
type Seen = Set<Identity>[];

const MOST_IN_A_SET = 2 ** 23;
/** Starts the identity that is a key's bytes. A string that starts so is encoded too, so the two cannot meet. */
const ENCODED = 0;

/** A stage uses only its `read`, and keeps the values where they can spill. */
export function countDistinctFold(skipsNull: boolean): Fold {
  return {
    init: (): Seen => [new Set()],
    read: (value) => (value === null || value === undefined ? (skipsNull ? undefined : null) : identityOf(value)),
    add: (seen: Seen, identity: Identity | undefined) => (identity === undefined ? seen : add(seen, identity)),
    merge(a: Seen, b: Seen) {
      for (const set of b) for (const identity of set) add(a, identity);
      return a;
    },
    finish: (seen: Seen) => seen.reduce((count, set) => count + set.size, 0),
    ordered: false,
    fixedSize: false,
    kernel: { code: COUNT_DISTINCT, stateBytes: 24, input: 'member', isList: true },
  };
}

/** Writes the key of the value that has this identity. */
export function writeIdentity(out: ByteWriter, identity: Identity): void {
  if (typeof identity !== 'string' || identity.charCodeAt(0) !== ENCODED) return void writeKey(out, identity);
  out.reserve(identity.length);
  out.length += out.bytes.write(identity.slice(1), out.length, 'latin1');
}

function add(seen: Seen, identity: Identity): Seen {
  for (let index = 0; index < seen.length; index++) if (seen[index].has(identity)) return seen;
  if (seen[seen.length - 1].size === MOST_IN_A_SET) seen.push(new Set());
  seen[seen.length - 1].add(typeof identity === 'string' ? detachText(identity) : identity);
  return seen;
}

let scratch: ByteWriter | undefined;

function identityOf(value: unknown): Identity {
  if (typeof value === 'string') {
    if (value === '' || value.charCodeAt(0) !== ENCODED) return value;
  } else if (typeof value === 'number' || typeof value === 'bigint') {
    if (Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER) return Number(value);
  } else if (typeof value === 'boolean') {
    return value;
  }
  const out = (scratch ??= new ByteWriter());
  out.length = 0;
  out.byte(ENCODED);
  writeKey(out, value);
  return out.bytes.toString('latin1', 0, out.length);
}
