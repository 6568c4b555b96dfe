// Judges a sample from the start of a text. Each judgement depends on the sample alone.
import { isAscii, isUtf8 } from 'node:buffer';
import { CR, findLineEnd, LF } from '../../base/line-ends.js';
import { WINDOWS_1252 } from './windows-1252.js';

/** Longer marks come first: UTF-32LE's starts with UTF-16LE's. */
export const BYTE_ORDER_MARKS = [
  { signature: '\xef\xbb\xbf', encoding: 'utf8' },
  { signature: '\xff\xfe\0\0', encoding: 'utf32le' },
  { signature: '\0\0\xfe\xff', encoding: 'utf32be' },
  { signature: '\xff\xfe', encoding: 'utf16le' },
  { signature: '\xfe\xff', encoding: 'utf16be' },
];

/** UTF-16 without a mark shows in the zero half of its line ends or, if there are none, of most characters. */
export function detectUtf16(sample: Buffer): 'utf16le' | 'utf16be' | undefined {
  if (!sample.includes(0)) return undefined;
  const little = tallyUnits(sample, 0);
  const big = tallyUnits(sample, 1);
  const best = little.ascii >= big.ascii ? little : big;
  const lineEndBytes = sample.reduce((count, byte) => count + Number(byte === LF || byte === CR), 0);
  const fits = lineEndBytes > 0 ? best.lineEnds * 2 > lineEndBytes : best.ascii >= sample.length * 0.3;
  if (!fits || best.controls * 20 > best.ascii) return undefined;
  return best === little ? 'utf16le' : 'utf16be';
}

function tallyUnits(sample: Buffer, lowByte: 0 | 1): { ascii: number; lineEnds: number; controls: number } {
  const tally = { ascii: 0, lineEnds: 0, controls: 0 };
  for (let at = 0; at + 1 < sample.length; at += 2) {
    const low = sample[at + lowByte];
    if (sample[at + 1 - lowByte] !== 0 || low >= 0x80) continue;
    if (low < 9) tally.controls++;
    else tally.ascii++;
    if (low === LF || low === CR) tally.lineEnds++;
  }
  return tally;
}

/** The code page of a sample that is mostly not UTF-8: windows-1252, unless another is evident. */
export async function guessCodePage(sample: Buffer): Promise<string> {
  const legacy: Buffer[] = [];
  let utf8Lines = 0;
  for (let start = 0; start < sample.length;) {
    const line = sample.subarray(start, findLineEnd(sample, start) + 1);
    if (!isUtf8(line)) legacy.push(line);
    else if (!isAscii(line)) utf8Lines++;
    start += line.length;
  }
  if (legacy.length <= utf8Lines) return WINDOWS_1252;
  const { chooseCodePage } = await import('./code-pages.js');
  return chooseCodePage(Buffer.concat(legacy));
}
