const copies = new Map<string, unknown>();

/**
 * Reads a context that was given as JSON. The engine keeps a function on the calling thread if it cannot see that the
 * function leaves an object alone, but nothing can change a string. Each thread gets one copy, which it may write to.
 */
export function parseContext<Context>(json: string): Context {
  return (copies.get(json) ?? copies.set(json, JSON.parse(json)).get(json)) as Context;
}
