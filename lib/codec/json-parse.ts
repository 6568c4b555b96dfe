// JSON.parse that keeps large integers. Node 20 gives a reviver no source text, so text that may hold one is parsed
// twice: once as it stands, for its errors, and once with those literals turned into strings.

/** 2^53 has 16 digits. */
const LONG_DIGITS = 16;
const STRING_QUOTE_OR_NUMBER = /"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+$/;

/** With `bigInts`, an integer literal that a double cannot hold safely becomes a bigint. Throws as JSON.parse does. */
export function parseJsonText(text: string, bigInts: boolean): unknown {
  const value: unknown = JSON.parse(text);
  return bigInts && text.length >= LONG_DIGITS && holdsHugeNumber(value) ? parseKeepingIntegers(text, value) : value;
}

/** Whether `text`, which was parsed to `rounded`, has an integer that `bigInts` would have kept. */
export function holdsLongInteger(text: string, rounded: unknown): boolean {
  return holdsHugeNumber(rounded) && quoteLongIntegers(text) !== text;
}

/** The keys of a valid JSON object, in the order of its text. */
export function namesInText(text: string): string[] {
  return [...membersInText(text).keys()];
}

/** The text of each value of a valid JSON object. As in JSON.parse, a repeated key has its first place and its last value. */
export function membersInText(text: string): Map<string, string> {
  const members = new Map<string, string>();
  let name: string | undefined;
  let start = 0;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      const end = closingQuote(text, at);
      if (name === undefined) {
        name = text.slice(at + 1, end);
        if (name.includes('\\')) name = JSON.parse(text.slice(at, end + 1)) as string;
      }
      at = end;
    } else if (character === '{' || character === '[') {
      depth++;
    } else if (depth > 1) {
      if (character === '}' || character === ']') depth--;
    } else if (character === ':') {
      start = at + 1;
    } else if (name !== undefined && (character === ',' || character === '}')) {
      members.set(name, text.slice(start, at).trim());
      name = undefined;
    }
  }
  return members;
}

/** Walking the result costs less than searching the text. The explicit stack copes with any depth. */
function holdsHugeNumber(root: unknown): boolean {
  if (typeof root !== 'object') return typeof root === 'number' && isHuge(root);
  let pending: unknown[] | undefined;
  for (let value: unknown = root; value !== undefined; value = pending?.pop()) {
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length; i++) {
        const item: unknown = value[i];
        if (typeof item === 'object') (pending ??= []).push(item);
        else if (typeof item === 'number' && isHuge(item)) return true;
      }
    } else {
      for (const name in value as object) {
        const item = (value as Record<string, unknown>)[name];
        if (typeof item === 'object' && Object.hasOwn(value as object, name)) (pending ??= []).push(item);
        else if (typeof item === 'number' && isHuge(item)) return true;
      }
    }
  }
  return false;
}

function isHuge(value: number): boolean {
  return value > Number.MAX_SAFE_INTEGER || value < -Number.MAX_SAFE_INTEGER;
}

/** `rounded` has the same shape as the quoted parse, and says which of its strings were numbers. */
function parseKeepingIntegers(text: string, rounded: unknown): unknown {
  const quoted = quoteLongIntegers(text);
  if (quoted === text) return rounded;
  type Holder = Record<string, unknown>;
  const root: Holder = { value: rounded };
  const pending: [Holder, Holder][] = [[root, { value: JSON.parse(quoted) as unknown }]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [target, source] = pair;
    for (const name of Object.keys(target)) {
      const item = target[name];
      const exact = source[name];
      if (typeof item === 'number' && typeof exact === 'string') target[name] = BigInt(exact);
      else if (typeof item === 'object' && item !== null) pending.push([item as Holder, exact as Holder]);
    }
  }
  return root.value;
}

/** `text` is valid JSON. */
function quoteLongIntegers(text: string): string {
  const tokens = STRING_QUOTE_OR_NUMBER;
  let quoted = '';
  let copied = 0;
  tokens.lastIndex = 0;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const [token] = match;
    if (token === '"') {
      tokens.lastIndex = closingQuote(text, match.index) + 1;
    } else if (token.length >= LONG_DIGITS && INTEGER.test(token) && isHuge(Number(token))) {
      quoted += `${text.slice(copied, match.index)}"${token}"`;
      copied = tokens.lastIndex;
    }
  }
  return quoted + text.slice(copied);
}

function closingQuote(text: string, opening: number): number {
  for (let quote = text.indexOf('"', opening + 1); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote;
  }
}
