import type { SpillwayError } from '../../errors.js';
import { errorAt } from '../../input/errors.js';
import { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, OPEN_BRACE, OPEN_BRACKET, QUOTE } from './characters.js';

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
    if (code === QUOTE) inString = !inString;
    else if (inString) at += code === BACKSLASH ? 1 : 0;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
    else if ((code === OPEN_BRACE || code === OPEN_BRACKET) && ++depth > MAX_DEPTH) return true;
  }
  return false;
}

function countUpToLimit(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= MAX_DEPTH; at = text.indexOf(character, at + 1)) count++;
  return count;
}
