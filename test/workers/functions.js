// What the tests of copies load through `fromModule` and `preload`.

/** Long enough that 'auto' moves to workers within some dozens of records. */
export function dawdle() {
  for (const end = performance.now() + 2; performance.now() < end;);
}

const isNew = (seen, id) => !seen.has(id) && seen.add(id);

export const firstOnly = (n, seen) => (dawdle(), isNew(seen, n % 7));
export const named = (n, names) => (dawdle(), names.get(n % 2));
export const random = () => (dawdle(), Math.random());
export const setting = () => (dawdle(), globalThis.setting ?? 'none');
