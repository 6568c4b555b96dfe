// The pattern for one name, between two slashes, as bash reads it with `extglob` on.

export type Token =
  | { kind: 'text'; text: string }
  | { kind: 'star' }
  | { kind: 'character'; accepts: (character: string) => boolean }
  | Group;

/** As in `@(a|b)`. The operator is one of `?*+@!`. */
export interface Group {
  kind: 'group';
  operator: string;
  choices: Token[][];
}

const DEEPEST_GROUP = 16;
const NAMED_CLASS = /\[(?::([a-z]{1,16}):|=(.)=|\.(.)\.)\]/suy;
/** As in a UTF-8 locale. */
const CLASSES = new Map([
  ['alnum', /[\p{Alphabetic}\p{Nd}]/u],
  ['alpha', /(?!\d)[\p{Alphabetic}\p{Nd}]/u],
  ['ascii', /\p{ASCII}/u],
  ['blank', /[\t\p{Zs}]/u],
  ['cntrl', /\p{Cc}/u],
  ['digit', /\d/],
  ['graph', /[^\p{Cc}\s]/u],
  ['lower', /\p{Lowercase}/u],
  ['print', /\P{Cc}/u],
  ['punct', /[^\p{Alphabetic}\p{Nd}\p{Cc}\s]/u],
  ['space', /\s/],
  ['upper', /\p{Uppercase}/u],
  ['word', /[\p{Alphabetic}\p{Nd}_]/u],
  ['xdigit', /[\da-f]/i],
]);

/** Whatever is not closed is ordinary text. Throws a RangeError if groups are nested too deeply. */
export function parseName(pattern: string): Token[] {
  return new NameParser(pattern).sequence(0);
}

export function unescape(pattern: string): string {
  return pattern.replace(/\\(.)/gs, '$1');
}

class NameParser {
  private at = 0;
  /** Places from which a bracket was found not to close, so that `[[[[…` is scanned only once. */
  private readonly unclosed = new Set<number>();

  constructor(private readonly pattern: string) {}

  /** Inside a group, stops at the `|` or `)` that is the group's own. */
  sequence(depth: number): Token[] {
    const { pattern } = this;
    const tokens: Token[] = [];
    for (let parentheses = 0; this.at < pattern.length;) {
      const character = pattern[this.at];
      if (depth > 0 && parentheses === 0 && '|)'.includes(character)) break;
      if (character === '(') parentheses++;
      else if (character === ')') parentheses--;
      const token = this.token(depth);
      const last = tokens.at(-1);
      if (token.kind === 'text' && last?.kind === 'text') last.text += token.text;
      else if (token.kind !== 'star' || last?.kind !== 'star') tokens.push(token);
    }
    return tokens;
  }

  private token(depth: number): Token {
    const { pattern, at } = this;
    if ('?*+@!'.includes(pattern[at]) && pattern[at + 1] === '(') return this.group(depth + 1);
    const bracket = pattern[at] === '[' && this.bracket();
    if (bracket) return bracket;
    this.at = at;
    const text = this.character();
    if (pattern[at] === '*') return { kind: 'star' };
    return pattern[at] === '?' ? { kind: 'character', accepts: () => true } : { kind: 'text', text };
  }

  private group(depth: number): Token {
    if (depth > DEEPEST_GROUP) throw new RangeError(`its groups are nested more than ${DEEPEST_GROUP} deep`);
    const { pattern, at: start } = this;
    const choices: Token[][] = [];
    this.at++;
    do {
      this.at++;
      choices.push(this.sequence(depth));
    } while (pattern[this.at] === '|');
    if (this.at === pattern.length) return { kind: 'text', text: unescape(pattern.slice(start)) };
    this.at++;
    return { kind: 'group', operator: pattern[start], choices };
  }

  private bracket(): Token | undefined {
    const { pattern } = this;
    const isNegated = pattern[++this.at] === '!' || pattern[this.at] === '^';
    if (isNegated) this.at++;
    const members: ((character: string) => boolean)[] = [];
    const passed: number[] = [];
    // The first member may be `]`.
    while (this.at < pattern.length) {
      members.push(this.member());
      if (pattern[this.at] === ']') {
        this.at++;
        return { kind: 'character', accepts: (character) => members.some((has) => has(character)) !== isNegated };
      }
      if (this.unclosed.has(this.at)) break;
      passed.push(this.at);
    }
    for (const at of passed) this.unclosed.add(at);
    return undefined;
  }

  private member(): (character: string) => boolean {
    NAMED_CLASS.lastIndex = this.at;
    const named = NAMED_CLASS.exec(this.pattern);
    if (named) {
      this.at = NAMED_CLASS.lastIndex;
      return (character) => CLASSES.get(named[1])?.test(character) ?? character === (named[2] ?? named[3]);
    }
    const low = this.character().codePointAt(0)!;
    let high = low;
    if (this.pattern[this.at] === '-' && (this.pattern[this.at + 1] ?? ']') !== ']') {
      this.at++;
      high = this.character().codePointAt(0)!;
    }
    return (character) => character.codePointAt(0)! >= low && character.codePointAt(0)! <= high;
  }

  /** Takes one, with the backslash before it. */
  private character(): string {
    if (this.pattern[this.at] === '\\' && this.at + 1 < this.pattern.length) this.at++;
    const character = String.fromCodePoint(this.pattern.codePointAt(this.at)!);
    this.at += character.length;
    return character;
  }
}
