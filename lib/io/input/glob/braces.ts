// Bash's brace expansion, which comes before any matching. Backslashes are left in place for the matcher.

const MOST_BRACES = 1000;
const MOST_WORDS = 100_000;
const MOST_CHARACTERS = 2 ** 25;
const RANGE = /^(?:([+-]?\d{1,19})\.\.([+-]?\d{1,19})|([A-Za-z])\.\.([A-Za-z]))(?:\.\.([+-]?\d{1,19}))?$/;

interface Braces {
  open: number;
  close: number;
  /** The places of the commas that are in no inner braces. */
  commas: number[];
}

/** Throws a RangeError if the words would be too many. */
export function expandBraces(text: string): string[] {
  if (text.split('{').length > MOST_BRACES + 1) throw new RangeError(`it has more than ${MOST_BRACES} braces`);
  let words = [''];
  let rest = text;
  for (let braces; (braces = findBraces(rest)); rest = rest.slice(braces.close + 1)) {
    words = product(words, rest.slice(0, braces.open), choicesOf(rest, braces));
  }
  return product(words, rest, ['']);
}

function findBraces(text: string): Braces | undefined {
  for (let open = 0; open < text.length; open++) {
    if (text[open] === '\\') open++;
    else if (text[open] === '{' && !(open === 0 && text[1] === '}')) {
      const braces = bracesAt(text, open);
      if (braces) return braces;
    }
  }
  return undefined;
}

/** A `}` closes them only after a comma or `..`. Until then it is ordinary text. */
function bracesAt(text: string, open: number): Braces | undefined {
  const commas: number[] = [];
  let hasDots = false;
  for (let at = open + 1, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '{') depth++;
    else if (depth > 0) depth -= character === '}' ? 1 : 0;
    else if (character === ',') commas.push(at);
    else if (character === '}' && (hasDots || commas.length > 0)) return { open, close: at, commas };
    else hasDots ||= text.startsWith('..', at) && text[at + 2] !== '}';
  }
  return undefined;
}

function choicesOf(text: string, { open, close, commas }: Braces): string[] {
  const inside = text.slice(open + 1, close);
  if (!inside.replace(/\\./gs, '').includes(',')) return rangeOf(inside) ?? [`{${inside}}`];
  const choices: string[] = [];
  let start = open + 1;
  for (const end of [...commas, close]) {
    for (const word of expandBraces(text.slice(start, end))) choices.push(word);
    checkCount(choices.length);
    start = end + 1;
  }
  return choices;
}

function rangeOf(text: string): string[] | undefined {
  const match = RANGE.exec(text);
  if (!match) return undefined;
  const isOfLetters = match[3] !== undefined;
  const ends = isOfLetters ? match.slice(3, 5) : match.slice(1, 3);
  const [first, last] = ends.map((end) => BigInt(isOfLetters ? end.charCodeAt(0) : end));
  const step = (BigInt(match[5]?.replace('-', '') ?? 1) || 1n) * (last < first ? -1n : 1n);
  const length = Number((last - first) / step) + 1;
  checkCount(length);
  const width = ends.some((end) => /^-?0\d/.test(end)) ? Math.max(ends[0].length, ends[1].length) : 0;
  return Array.from({ length }, (_, index) => {
    const value = first + BigInt(index) * step;
    if (isOfLetters) return String.fromCharCode(Number(value));
    return value < 0n ? `-${String(-value).padStart(width - 1, '0')}` : String(value).padStart(width, '0');
  });
}

function product(heads: string[], middle: string, tails: string[]): string[] {
  checkCount(heads.length * tails.length);
  const lengthOf = (words: string[]) => words.reduce((sum, word) => sum + word.length, 0);
  const characters = (lengthOf(heads) + heads.length * middle.length) * tails.length + lengthOf(tails) * heads.length;
  if (characters > MOST_CHARACTERS) throw new RangeError('its braces give too much text. Use * or [0-9] for some');
  return heads.flatMap((head) => tails.map((tail) => head + middle + tail));
}

function checkCount(count: number): void {
  if (count > MOST_WORDS)
    throw new RangeError(`its braces give more than ${MOST_WORDS} names. Use * or [0-9] for some`);
}
