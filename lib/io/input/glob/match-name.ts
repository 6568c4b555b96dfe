// Follows every way through a pattern at once. A regular expression would try them in turn, which for `*a*a*a*a*b` or
// `+(a|aa)b` takes years.
import type { Group, Token } from './parse-name.js';

/** A set of places in the name: bit `n` stands for the place after `n` code units. */
type Places = bigint;

export function matchesName(tokens: Token[], name: string): boolean {
  return new NameMatcher(name).after(tokens, 1n) >> BigInt(name.length) === 1n;
}

class NameMatcher {
  private groupEnds: Map<Group, Places[]> | undefined;

  constructor(private readonly name: string) {}

  after(tokens: Token[], starts: Places): Places {
    let places = starts;
    for (let index = 0; index < tokens.length && places !== 0n; index++) places = this.step(tokens[index], places);
    return places;
  }

  private step(token: Token, starts: Places): Places {
    const { name } = this;
    if (token.kind === 'text') {
      let ends = 0n;
      for (let at = -1; (at = name.indexOf(token.text, at + 1)) >= 0;) ends |= starts & bit(at);
      return ends << BigInt(token.text.length);
    }
    // Only a dot in the pattern matches the dot that starts a name.
    const isWild = token.kind !== 'group' || token.operator === '!';
    const from = isWild && name[0] === '.' ? starts & ~1n : starts;
    if (token.kind === 'star') return this.onwardFrom(from);
    if (token.kind === 'group') return this.afterGroup(token, from);
    let ends = 0n;
    let at = 0;
    for (const character of name) {
      if (from & bit(at) && token.accepts(character)) ends |= bit(at + character.length);
      at += character.length;
    }
    return ends;
  }

  private afterGroup(group: Group, starts: Places): Places {
    const { operator } = group;
    const repeats = operator === '*' || operator === '+';
    let ends = operator === '*' || operator === '?' ? starts : 0n;
    for (let at = 0; at <= this.name.length; at++) {
      if (!((repeats ? starts | ends : starts) & bit(at))) continue;
      const once = this.afterChoices(group, at);
      ends |= operator === '!' ? this.onwardFrom(bit(at)) & ~once : once;
    }
    return ends;
  }

  private afterChoices(group: Group, start: number): Places {
    this.groupEnds ??= new Map();
    const known = this.groupEnds.get(group) ?? [];
    this.groupEnds.set(group, known);
    return (known[start] ??= group.choices.reduce((ends, choice) => ends | this.after(choice, bit(start)), 0n));
  }

  /** The first of `starts` and every place after it, but for those in the middle of a character. */
  private onwardFrom(starts: Places): Places {
    let places = (starts | -starts) & (bit(this.name.length + 1) - 1n);
    for (const { index } of this.name.matchAll(/[\u{10000}-\u{10ffff}]/gu)) places &= ~bit(index + 1);
    return places;
  }
}

function bit(place: number): Places {
  return 1n << BigInt(place);
}
