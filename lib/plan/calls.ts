import type { Call, Operation } from './steps.js';

function replaceIn<From>(node: unknown, replace: (call: Call<From>) => unknown): unknown {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => replaceIn(item, replace));
  if ('call' in node) return { call: replace(node as Call<From>) };
  return Object.fromEntries(Object.entries(node).map(([name, value]) => [name, replaceIn(value, replace)]));
}

/** A copy of an operation with each of the user's functions held another way. */
export function mapCalls<From, To>(operation: Operation<From>, replace: (call: Call<From>) => To): Operation<To> {
  // A format's settings hold users' column names, and 'call' could be one.
  if (operation.kind === 'parse' || operation.kind === 'format') return operation;
  return replaceIn(operation, replace) as Operation<To>;
}

/** The scheduler asks before every task. */
const found = new WeakMap<object, Call<unknown>[]>();

export function callsOf<F>(operation: Operation<F>): readonly Call<F>[] {
  if (found.has(operation)) return found.get(operation) as Call<F>[];
  const calls: Call<F>[] = [];
  mapCalls(operation, (call) => calls.push(call));
  found.set(operation, calls);
  return calls;
}

export async function loadCalls<F>(
  operation: Operation<F>,
  load: (call: Call<F>) => Promise<unknown>,
): Promise<Operation<unknown>> {
  const loaded = await Promise.all(callsOf(operation).map(load));
  return mapCalls(operation, () => loaded.shift());
}
