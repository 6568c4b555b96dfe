/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
import { Ascii } from '../../base/ascii.js';
import type { SpillwayError } from '../../base/errors.js';
import { errorAt } from '../../io/input/errors.js';

/** How many arrays and objects a record may have inside one another. Code that walks a record recurses. */
export const MAX_DEPTH = 1000;

export function tooDeep(line?: number): SpillwayError {
  return errorAt(line, 'SPILLWAY_TOO_DEEP', `The JSON is nested more than ${MAX_DEPTH} levels deep`);
}

export function isTooDeep(text: string): boolean {
  if (text.length <= MAX_DEPTH || countUpToLimit(text, '[') + countUpToLimit(text, '{') <= MAX_DEPTH) return false;
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === Ascii.Quote) inString = !inString;
    else if (inString) at += code === Ascii.Backslash ? 1 : 0;
    else if (code === Ascii.CloseBrace || code === Ascii.CloseBracket) depth--;
    else if ((code === Ascii.OpenBrace || code === Ascii.OpenBracket) && ++depth > MAX_DEPTH) return true;
  }
  return false;
}

function countUpToLimit(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= MAX_DEPTH; at = text.indexOf(character, at + 1)) count++;
  return count;
}
