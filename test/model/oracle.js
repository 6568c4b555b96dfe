// What the stages mean, on plain arrays.
import { plainCompare } from '../codec/helpers.js';

export function keyFunction(by) {
  if (Array.isArray(by)) return (record) => by.map((part) => keyFunction(part)(record));
  if (by === undefined) return (record) => (Array.isArray(record) ? record[0] : record) ?? null;
  return (record) => (typeof by === 'function' ? by(record) : record[by]) ?? null;
}

export function sorted(records, by, order) {
  const parts = (Array.isArray(by) ? by : [by]).map((part) => (typeof part === 'object' ? part : { by: part }));
  const comparisons = parts.map((part) => {
    const keyOf = keyFunction(part.by);
    const sign = (part.order ?? order) === 'desc' ? -1 : 1;
    return (a, b) => sign * plainCompare(keyOf(a), keyOf(b));
  });
  return records.toSorted((a, b) => comparisons.reduce((result, compare) => result || compare(a, b), 0));
}

export function grouped(records, by, valueOf = (record) => record) {
  const keyOf = keyFunction(by);
  const groups = [];
  for (const record of sorted(records, by)) {
    const key = keyOf(record);
    if (groups.length === 0 || plainCompare(groups.at(-1).key, key) !== 0) groups.push({ key, values: [] });
    groups.at(-1).values.push(valueOf(record));
  }
  return groups;
}

export function joined(left, right, by, type) {
  const sides = [...left.map((record) => ({ record, isLeft: true })), ...right.map((record) => ({ record }))];
  const keyOf = keyFunction(by);
  return grouped(sides, ({ record }) => keyOf(record)).flatMap(({ key, values }) => {
    const lefts = values.filter(({ isLeft }) => isLeft).map(({ record }) => record);
    const rights = values.filter(({ isLeft }) => !isLeft).map(({ record }) => record);
    const hasNull = (Array.isArray(key) ? key : [key]).some((part) => part === null || part === undefined);
    if (!hasNull && lefts.length > 0 && rights.length > 0) {
      return lefts.flatMap((left) => rights.map((right) => ({ key, left, right })));
    }
    const keeps = (side) => type === side || type === 'full';
    return [
      ...(keeps('left') ? lefts.map((left) => ({ key, left, right: null })) : []),
      ...(keeps('right') ? rights.map((right) => ({ key: keyOf(rights[0]), left: null, right })) : []),
    ];
  });
}
