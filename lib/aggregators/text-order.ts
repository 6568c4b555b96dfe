// Text orders by code point, so '9%' is greater than '10%', and any text is greater than any number. That is seldom
// what whoever asks for a least or greatest value means.
import { aggregatorTerm, type Message, msg, phrase } from '../base/message.js';
import { preview } from '../base/preview.js';
import { optionName } from './option-name.js';
import type { Warn } from './types.js';

/** No amount or date is longer. */
const LONGEST = 48;

let patterns: { amount: RegExp; date: RegExp } | undefined;

function createPatterns() {
  const sign = String.raw`[-+\u2212(<>~]? ?`;
  const currency = String.raw`[A-Z]{0,2}\p{Sc}\s?|[A-Z]{3}\s`;
  const address = String.raw`\d+(?:\.\d+){3}$`;
  const digits = String.raw`(?:\d{1,3}(?:[,.'\u2019\s]\d{2})*(?:[,.'\u2019\s]\d{3})+|\d+)(?:[.,]\d+)?|[.,]\d+`;
  const unit = String.raw`\s?[%\u2030\u00b0\p{Sc}]\p{L}?|\s\p{L}{1,5}\.?|[kKMGT]i?B?|[mn\u00b5]?s|[kcm]?[mg]|[hx]`;
  return {
    amount: new RegExp(`^(?!${address})${sign}(?:${currency})?${sign}(?:${digits})(?:${unit})?[-)]?$`, 'u'),
    // Those that start with the year order rightly.
    date: /^(?:\d\d?([./-])\d\d?\1(?:\d\d){1,2}|\d\d?[ /-][a-z]{3,9}[ /-]\d{4}|[a-z]{3,9} \d\d?, \d{4})(?![\d.])/i,
  };
}

/** Warns once if `min` or `max` compares as text what was probably meant as a number or a date. */
export class TextOrderWatch {
  private warned = false;

  constructor(
    private readonly name: string,
    private readonly field: string | undefined,
    private readonly warn: Warn,
  ) {}

  /** `best` has been here as a `value` before, or is null. One of the two is text. */
  compares(best: unknown, value: unknown): void {
    if (this.warned) return;
    if (typeof value === 'string' && value.length <= LONGEST) {
      const { amount, date } = (patterns ??= createPatterns());
      const text = value.trim();
      if (date.test(text)) return this.say(`compares ${preview(value)} as text, not as a date`, this.typed('date'));
      if (amount.test(text))
        return this.say(`compares ${preview(value)} as text, not as a number`, this.typed('number'));
    }
    const [text, other] = typeof value === 'string' ? [value, best] : [best, value];
    if (typeof other !== 'number' && typeof other !== 'bigint') return;
    const types = `\`types: { ${optionName(this.field)}: 'number' }\` and \`nulls\``;
    this.say(
      `compares the text ${preview(text)} with numbers, and any text is greater than any number`,
      msg`If it means no value, ${phrase('treat as null', `leave it out with filter(), or give readCsv the options ${types}`)}`,
    );
  }

  private typed(type: 'number' | 'date'): Message {
    const option = `\`types: { ${optionName(this.field)}: '${type}' }\``;
    const remedy = `Convert it with map() or, where readCsv knows the spelling, give that the option ${option}`;
    return phrase(`convert to ${type}`, remedy);
  }

  private say(problem: string, remedy: Message): void {
    this.warned = true;
    const call = aggregatorTerm(this.name, this.field === undefined ? '' : preview(this.field));
    this.warn('SPILLWAY_COMPARED_AS_TEXT', msg`${call} ${problem}. ${remedy}`);
  }
}
