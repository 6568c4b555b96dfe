// NaN and the infinities, which JSON lacks and Python writes all the same.
import { type Message, msg, turnOn } from '../../base/message.js';
import { parseJsonText } from '../../codec/json-parse.js';

const TOKEN = /\\.|"|(?<![\w.+-])(?:NaN|-?Infinity)(?![\w.])/g;

export const NON_FINITE_REMEDY: Message = msg`. To read NaN and Infinity, ${turnOn('nonFinite')}`;

/** The text with `nan` for each NaN outside strings, and numbers that overflow for the infinities. */
export function withFiniteSyntax(text: string, nan = '0'): string {
  if (!text.includes('NaN') && !text.includes('Infinity')) return text;
  let inString = false;
  return text.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString;
    return inString ? token : token === 'NaN' ? nan : token.replace('Infinity', '1e999');
  });
}

export function holdsNonFinite(text: string): boolean {
  return withFiniteSyntax(text) !== text;
}

/** Two parses that differ only in what stands for NaN show where it belongs. Throws as JSON.parse does. */
export function parseNonFinite(text: string, bigInts: boolean): unknown {
  function restore(value: unknown, other: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value === 0 && other === 1 ? NaN : value;
    const fields = value as Record<string, unknown>;
    for (const name of Object.keys(fields)) fields[name] = restore(fields[name], (other as typeof fields)[name]);
    return value;
  }
  return restore(parseJsonText(withFiniteSyntax(text), bigInts), JSON.parse(withFiniteSyntax(text, '1')));
}
