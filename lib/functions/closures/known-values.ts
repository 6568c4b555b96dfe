// Functions and objects that every thread has for itself: the language's, and those of Node's that only compute.
import { isNative, isReplaced, pureGlobals } from '../built-ins.js';
import type { AnyFunction } from '../types.js';

const ALL = /./;

/** The members of each module that give the same results on any thread. */
const PURE_MODULES = new Map([
  ['path', ALL],
  ['querystring', ALL],
  ['buffer', /^(isUtf8|isAscii|transcode)$/],
  ['crypto', /^(createHash|createHmac|hash|hkdfSync|pbkdf2Sync|scryptSync|timingSafeEqual)$/],
  ['net', /^isIP/],
  ['url', /^(domainTo\w+|fileURLToPath|pathToFileURL|format|parse)$/],
  ['util', /^(format|isDeepStrictEqual|stripVTControlCharacters|toUSVString|types)$/],
  ['zlib', /^(\w+Sync|crc32)$/],
]);

/** Loading one takes milliseconds, and the program cannot hold a part of one that it has not loaded. */
function loadedModules(): [name: string, exports: Record<string, unknown>][] {
  const loaded = Reflect.get(process, 'moduleLoadList') as string[] | undefined;
  return [...PURE_MODULES.keys()]
    .filter((name) => !loaded?.length || loaded.includes(`NativeModule ${name}`))
    .map((name) => [name, process.getBuiltinModule(name) as Record<string, unknown>]);
}

export function nodeModuleOf(value: object): string | undefined {
  return loadedModules().find(([, exports]) => exports === value)?.[0];
}

/** Where another thread finds a value: in one of Node's modules, or else from the global object. */
export interface Address {
  module?: string;
  path: string[];
}

function membersOf(owner: unknown): [string, unknown][] {
  return Object.getOwnPropertyNames(owner)
    .map((name): [string, unknown] => [name, Object.getOwnPropertyDescriptor(owner, name)!.value])
    .filter(([, value]) => isKnowable(value));
}

function isKnowable(value: unknown): boolean {
  return Object(value) === value || typeof value === 'symbol';
}

const addresses = new Map<unknown, Address>();
const listedModules = new Set<string>();

function add(value: unknown, address: Address): void {
  if (!addresses.has(value)) addresses.set(value, address);
}

/** What the program has put on a built-in is left out. */
function listGlobals(): void {
  const globals = pureGlobals().filter((name) => isKnowable(Reflect.get(globalThis, name)) && !isReplaced(name));
  const owners = globals.map((name): [string[], unknown] => [[name], Reflect.get(globalThis, name)]);
  for (const [path, value] of owners) add(value, { path });
  for (const [path, owner] of owners) {
    for (const [name, value] of membersOf(owner)) {
      if (name === 'prototype' && path.length === 1) owners.push([[...path, name], value]);
      else if (typeof value === 'object') continue;
      add(value, { path: [...path, name] });
    }
  }
}

function listModule(module: string, exports: object): void {
  const pure = PURE_MODULES.get(module)!;
  listedModules.add(module);
  if (pure === ALL) add(exports, { module, path: [] });
  for (const [name, value] of membersOf(exports).filter(([name]) => pure.test(name))) {
    add(value, { module, path: [name] });
    if (typeof value === 'object') for (const [inner, fn] of membersOf(value)) add(fn, { module, path: [name, inner] });
  }
}

export function addressOf(value: unknown): Address | undefined {
  if (addresses.size === 0) listGlobals();
  for (const [module, exports] of loadedModules()) if (!listedModules.has(module)) listModule(module, exports);
  const address = addresses.get(value);
  const isMethod = typeof value === 'function' && address?.module === undefined && address?.path.length !== 1;
  return address && isMethod && !isNative(value as AnyFunction) ? undefined : address;
}
