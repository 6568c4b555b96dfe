// The built-ins and globals of one thread. A worker compares the calling thread's with its own once its modules have
// loaded, so a patch that both have made is no obstacle.
import { fingerprintAt } from './fingerprint.js';
import type { Patch } from './types.js';

const paths = (text: string) => text.split(/\s+/).map((path) => path.split('.'));

/** What test runners stub. */
export const CLOCK_AND_CHANCE = paths('Date Date.now Math.random');

/** What the text of a record depends on. Bigints are written digit for digit, whatever their prototype says. */
export const SEEN_BY_WRITERS = [
  ...paths('JSON.stringify Date.prototype.toISOString Date.prototype.valueOf'),
  ...'Object Array Date RegExp Map Set Error Buffer Uint8Array Number String Boolean'
    .split(' ')
    .map((name) => [name, 'prototype', 'toJSON']),
];

export const LANGUAGE_OWNERS = paths(`Math JSON Intl Date Number String Object Array Date.prototype Number.prototype
  BigInt.prototype String.prototype Object.prototype Array.prototype RegExp.prototype Map.prototype Set.prototype`);

export const NODE_OWNERS = paths('Buffer Buffer.prototype URL.prototype URLSearchParams.prototype');

function valueAt(path: string[]): object {
  return Object(path.reduce<unknown>((owner, key) => Reflect.get(Object(owner) as object, key), globalThis)) as object;
}

export function membersOf(owners: string[][]): string[][] {
  return owners.flatMap((owner) =>
    Object.getOwnPropertyNames(valueAt(owner)).flatMap((name) => (name === 'poolSize' ? [] : [[...owner, name]])),
  );
}

export function describeAll(all: string[][]): Patch[] {
  return all.map((path) => ({ path, fingerprint: fingerprintAt(path) }));
}

export function firstMismatch(expected: Patch[]): string | undefined {
  return expected.find(({ path, fingerprint }) => fingerprintAt(path) !== fingerprint)?.path.join('.');
}

/** Tells whether code has added or replaced a global, or a member of a built-in, since this was made. */
export class RealmWatch {
  private readonly builtIns = [...LANGUAGE_OWNERS, ...NODE_OWNERS].map((path) => watchMembers(valueAt(path)));
  private globals = watchGlobals();
  private hadChanged = false;

  hasChanged(): boolean {
    return this.hadChanged || this.globals() || this.builtIns.some((changed) => changed());
  }

  /** Many packages add a global as they load. That does not count, or each job would have to load them again. */
  async whileLoading<Loaded>(load: () => Promise<Loaded>): Promise<Loaded> {
    this.hadChanged ||= this.globals();
    const loaded = await load();
    this.globals = watchGlobals();
    return loaded;
  }
}

/** Even asking for the descriptor of a class such as `Response` makes Node load it, and start its WebAssembly. */
function watchGlobals(): () => boolean {
  const classes = new Set([...LANGUAGE_OWNERS, ...NODE_OWNERS].map(([name]) => name));
  const assigned = new Set(Object.keys(globalThis));
  return watchMembers(globalThis, (name) => !/^[A-Z]/.test(name) || classes.has(name) || assigned.has(name));
}

/** Of a member that it may not read, it watches only that it is there. */
function watchMembers(owner: object, mayRead = (_name: string) => true): () => boolean {
  const describe = (name: string) => (mayRead(name) ? Object.getOwnPropertyDescriptor(owner, name) : undefined);
  const before = new Map(Object.getOwnPropertyNames(owner).map((name) => [name, describe(name)]));
  function isSame(name: string): boolean {
    const was = before.get(name);
    // Some of Node's lazy globals are getters until their first use.
    return was === undefined || 'get' in was ? before.has(name) : Object.is(was.value, describe(name)!.value);
  }
  return () => {
    const names = Object.getOwnPropertyNames(owner);
    return names.length !== before.size || !names.every(isSame);
  };
}

/** Kernels write what the built-ins would, had nobody changed them. */
export function writersArePatched(): boolean {
  return SEEN_BY_WRITERS.some((path) => {
    const value: unknown = Reflect.get(valueAt(path.slice(0, -1)), path.at(-1)!);
    if (value === undefined || path[0] === 'Buffer') return false;
    return typeof value !== 'function' || !/^function \w+\(\) \{\s+\[native code\]/.test(String(value));
  });
}
