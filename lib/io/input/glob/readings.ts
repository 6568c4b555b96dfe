// What else a pattern may mean, where bash's meaning matches nothing.

const GROUP_START = /([?*+@!])\(/g;
/** An escaped character, or brackets with a `+` that may follow. */
const BRACKETS = /\\.|\[((?:[!^]?\])?(?:\[:[a-z]{1,16}:\]|\\[^[]|[^[\]/\\])+)\](\+(?!\())?/gs;
/** An escaped character, a class, or parentheses with what may stand before and after them. */
const PARENTHESES = /\\.|\[[^[\]]*\]|([?*+@!]?)\(([^()]*)\)([?+](?!\())?/gs;

/** The patterns to try in turn. */
export function readingsOf(pattern: string): string[] {
  // By `*(1).txt`, a person who has no groups in mind means the name that a browser gives to a second download.
  const withoutGroups = pattern.replace(GROUP_START, '$1\\(');
  const asInJavaScript = pattern.replace(PARENTHESES, asGroup).replace(BRACKETS, asClassOrText);
  return [...new Set([pattern, withoutGroups, asInJavaScript])];
}

/** JavaScript's glob libraries take `(a|b)` and `(.gz)?` as a regular expression does, and let a group span folders. */
function asGroup(whole: string, operator = '', inside = '', repeat = ''): string {
  const isChoice = inside.includes('|') && (operator === '' || operator === '@');
  if (isChoice && inside.includes('/')) return `{${inside.replaceAll(',', '\\,').replaceAll('|', ',')}}${repeat}`;
  if (operator !== '' || !(isChoice || (repeat && inside.startsWith('.')))) return whole;
  return `${repeat || '@'}(${inside})`;
}

/** They take `[0-9]+` in that way too, and `[id]` also as a name. */
function asClassOrText(whole: string, inside?: string, repeat = '@'): string {
  return inside === undefined ? whole : `${repeat}([${inside}]|\\[${inside.replace(/[^\w]/gu, '\\$&')}\\])`;
}
