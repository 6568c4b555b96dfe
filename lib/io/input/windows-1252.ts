// The code page for lines that are not UTF-8. Workers need it, so it is a table rather than a package; Node 20's own
// decoder gets 0x80 to 0x9F wrong.
import { isUtf8 } from 'node:buffer';
import { findLineEnd } from '../../base/line-ends.js';

export const WINDOWS_1252 = 'windows-1252';

/** The five unassigned bytes stay control characters, as in browsers, so that no two bytes read alike. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** A character of UTF-8 past ASCII, or else one such byte, in text that was read a byte a character. */
const SEQUENCE_OR_BYTE =
  /(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|(?:[\xe1-\xec\xee\xef]|\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;
/** Accented letters and typographic marks in UTF-8. Real windows-1252 text hardly ever has these bytes in a row. */
const TELLTALE_UTF8 = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}/;

/** Reads a line that is not valid UTF-8. If it is UTF-8 with stray bytes, only those are read as windows-1252. */
export function decodeLegacyLine(line: Buffer): string {
  const raw = line.toString('latin1');
  let sequencesOverStrays = 0;
  for (const [match] of raw.matchAll(SEQUENCE_OR_BYTE)) sequencesOverStrays += match.length > 1 ? 1 : -1;
  if (sequencesOverStrays <= 0 && !TELLTALE_UTF8.test(raw)) return raw.replace(/[\x80-\x9f]/g, decodeByte);
  return raw.replace(SEQUENCE_OR_BYTE, (match) =>
    match.length > 1 ? Buffer.from(match, 'latin1').toString() : decodeByte(match),
  );
}

function decodeByte(byte: string): string {
  return byte < '\xa0' ? FROM_0X80[byte.charCodeAt(0) - 0x80] : byte;
}

/** Reads each line as UTF-8 if it is that, and else as `decodeLegacyLine` does. */
export function decodeMixedLines(bytes: Buffer): string {
  let text = '';
  for (let start = 0; start < bytes.length;) {
    const line = bytes.subarray(start, findLineEnd(bytes, start) + 1);
    text += isUtf8(line) ? line.toString() : decodeLegacyLine(line);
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
