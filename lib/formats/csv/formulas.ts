// Text that a spreadsheet would run when it opens the file.
import { type Message, msg, turnOff } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { isNumber } from './numbers.js';

const FORMULA = /^(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/;
/** Digits after a minus, as a percentage too, or a lone sign, such as the dash for "none" or a gene's strand. */
const HARMLESS = /^ *(?:[+-]|-[\d.,]+(?:e[+-]?\d+)?%?) *$/i;

export function looksLikeFormula(text: string): boolean {
  return FORMULA.test(text) && !HARMLESS.test(text) && !isNumber(text.trim());
}

export function escapeWarning(text: string): [code: string, message: Message] {
  const message = [
    `Text such as ${preview(text)} is written with an apostrophe before it, so that a spreadsheet does not run it. `,
    msg`To write such cells as they are, ${turnOff('escapeFormulas')}`,
  ];
  return ['SPILLWAY_FORMULA_ESCAPED', message];
}
