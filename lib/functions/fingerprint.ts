/** Text that differs when two threads' values are plainly not the same. Objects are told apart only from other types. */
export function fingerprint(value: unknown): string {
  if (typeof value === 'function') return Function.prototype.toString.call(value);
  return typeof value === 'object' && value !== null ? 'object' : `${typeof value} ${String(value)}`;
}

/** The fingerprint of the property at `path` from the global object. Its getter, if any, is not run. */
export function fingerprintAt(path: readonly string[]): string {
  let owner: unknown = globalThis;
  for (const key of path.slice(0, -1)) owner = (owner as Record<string, unknown> | undefined)?.[key];
  const property = Object.getOwnPropertyDescriptor(Object(owner), path[path.length - 1]);
  return fingerprint(property && Reflect.get(property, property.get ? 'get' : 'value'));
}
