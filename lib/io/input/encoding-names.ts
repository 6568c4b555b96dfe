import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { rule } from '../../base/options.js';

const BUILT_IN = new Set(['auto', 'utf8', 'utf16', 'utf16le', 'utf16be']);
const ALIASES = new Map([
  ['ucs2', 'utf16le'],
  ['utf8sig', 'utf8'],
  ['utf8bom', 'utf8'],
]);
/** iconv-lite knows these too, but they turn bytes into text rather than read it. */
const NOT_TEXT = new Set(['hex', 'base64']);

/** Synchronous, because an unknown encoding is refused at the call. */
export function loadIconv(): typeof Iconv {
  try {
    return createRequire(import.meta.url)('iconv-lite') as typeof Iconv;
  } catch (error) {
    if (typeof require !== 'function') throw error;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the one lazy form that a bundler follows
    return require('iconv-lite') as typeof Iconv;
  }
}

/** One spelling for each encoding that is read without iconv-lite. Other names stay as the user wrote them. */
export function encodingName(name: string): string {
  const bare = name.toLowerCase().replace(/[^a-z\d]/g, '');
  return ALIASES.get(bare) ?? (BUILT_IN.has(bare) || NOT_TEXT.has(bare) ? bare : name);
}

export const encodingRule = rule("'auto' or an encoding such as 'utf8', 'utf16le' or 'windows-1252'", (value) => {
  if (typeof value !== 'string') return false;
  const name = encodingName(value);
  return BUILT_IN.has(name) || (!NOT_TEXT.has(name) && loadIconv().encodingExists(name));
});
