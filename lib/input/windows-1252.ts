// The code page for lines that are not UTF-8. Workers need it, so it is a table rather than a package; Node 20's own
// decoder gets 0x80 to 0x9F wrong.
import { isUtf8 } from 'node:buffer';
import { findLineEnd } from '../formats/lines/line-ends.js';

export const WINDOWS_1252 = 'windows-1252';

/** The five unassigned bytes stay control characters, as in browsers, so that no two bytes read alike. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (character) => FROM_0X80[character.charCodeAt(0) - 0x80]);
}

/** Reads each line as UTF-8 if it is that, and else as windows-1252. */
export function decodeMixedLines(bytes: Buffer): string {
  let text = '';
  for (let start = 0; start < bytes.length;) {
    const line = bytes.subarray(start, findLineEnd(bytes, start) + 1);
    text += isUtf8(line) ? line.toString() : decodeWindows1252(line);
    start += line.length;
  }
  return text;
}

/** Where the first line that is not UTF-8 starts, or the length if there is none. */
export function firstLegacyLine(bytes: Buffer): number {
  let start = 0;
  while (start < bytes.length) {
    const line = bytes.subarray(start, findLineEnd(bytes, start) + 1);
    if (!isUtf8(line)) break;
    start += line.length;
  }
  return start;
}
