// chardet always has a favourite, and on short or tabular Western text it is often wrong. So a code page must also fit
// the shape of the bytes, decode all of them, and stand well clear of its rivals.
import { analyse } from 'chardet';
import { loadIconv } from './encoding-names.js';
import { WINDOWS_1252 } from './windows-1252.js';

const WESTERN = /^(?:windows-1252|ISO-8859-1)$/;
const FEWEST_HIGH_BYTES = 16;
const LEAD_OVER_RIVAL = 1.5;

/** `inRuns` bounds the share of bytes past ASCII that stand three or more in a row, as whole words of them do. */
const FAMILIES = [
  { names: /^(?:Shift_JIS|EUC-JP|EUC-KR|GB18030|Big5)$/, confidence: 80, inRuns: [0.2, 1], lead: 1 },
  { names: /^(?:windows-125[1356]|KOI8-R|ISO-8859-[5-8])$/, confidence: 15, inRuns: [0.7, 1], lead: LEAD_OVER_RIVAL },
  { names: /^(?:windows-125[047]|ISO-8859-[29])$/, confidence: 40, inRuns: [0, 0.5], lead: LEAD_OVER_RIVAL },
];

/** `text` holds only lines that are not UTF-8. */
export function chooseCodePage(text: Buffer): string {
  const runs = text.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  const highBytes = runs.join('').length;
  if (highBytes < FEWEST_HIGH_BYTES) return WINDOWS_1252;
  const share = runs.filter((run) => run.length >= 3).join('').length / highBytes;
  const matches = analyse(text);
  for (const { names, confidence, inRuns, lead } of FAMILIES) {
    if (share < inRuns[0] || share > inRuns[1]) continue;
    const best = matches.find(({ name }) => names.test(name) && decodesFully(text, name));
    if (!best || best.confidence < confidence) continue;
    const rivals = matches.filter(({ name }) => name !== best.name && (names.test(name) || WESTERN.test(name)));
    if (rivals.every((rival) => rival.confidence * lead <= best.confidence)) return best.name;
  }
  return WINDOWS_1252;
}

/** The sample may end inside a character, so the decoder is not ended. */
function decodesFully(text: Buffer, encoding: string): boolean {
  return !loadIconv().getDecoder(encoding).write(text).includes('\ufffd');
}
