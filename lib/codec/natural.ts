/** A key that orders as this one does if its runs of digits are numbers: each run gets its length before it. */
export function naturalKey(key: unknown): unknown {
  if (Array.isArray(key)) return key.map(naturalKey);
  if (typeof key !== 'string') return key;
  return key.replace(/\d+/g, (run) => {
    const digits = run.replace(/^0+/, '');
    return `${String(digits.length).length}${digits.length}${digits}`;
  });
}
