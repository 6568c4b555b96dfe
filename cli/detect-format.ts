// What piped input holds, by its first bytes.
import { linesReading } from '../lib/formats/read-options.js';
import { textRulesOf } from '../lib/formats/cut-source.js';
import { TextReader } from '../lib/io/input/decode.js';
import type { Source } from '../lib/io/input/source.js';
import type { FormatName } from '../streams/format-names.js';

const START_BYTES = 64 * 1024;
const OBJECT = /^\{\s*(?:"|\})/;
const ARRAY = /^\[\s*[{[\]"]/;

/** The start of the text, up to the end of a line that is not blank or further. Closes the source. */
export async function startOfText(source: Source, encoding: string | undefined): Promise<string> {
  const rules = textRulesOf(linesReading.format('readLines', { encoding, maxRecordSize: START_BYTES }));
  const reader = new TextReader(source, rules, 'the input', () => {});
  let text = '';
  try {
    for await (const chunk of (await reader.open()).chunks) {
      text += chunk.toString('utf8', 0, START_BYTES);
      if (text.length >= START_BYTES || /[^\s{[][ \t]*[\r\n]/.test(text)) break;
    }
  } catch {
    // The real reader reports it.
  } finally {
    await reader.close();
  }
  return text.trimStart();
}

/** Nothing unless the text is plainly JSON. */
export function jsonFormatOf(start: string): FormatName | undefined {
  if (ARRAY.test(start)) return 'json';
  if (!OBJECT.test(start)) return undefined;
  const [line] = start.split(/[\r\n]/, 1);
  return line.trimEnd().endsWith('}') && !/\}\s*\{/.test(line) ? 'jsonl' : 'json';
}
