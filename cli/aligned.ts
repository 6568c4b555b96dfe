// `--to table`: columns lined up for a terminal.
import { Transform } from 'node:stream';
import { fieldReader } from '../lib/codec/field.js';
import { fieldsInOrder } from '../lib/formats/column-order.js';
import { isNumber } from '../lib/formats/csv/numbers.js';
import { stringifyJson } from '../lib/formats/json/stringify.js';
import { printable } from './messages.js';

/** The rows that set the widths are held, up to these limits. A wider cell after them pushes its row to the right. */
const MOST_HELD_ROWS = 1000;
const MOST_HELD_CHARACTERS = 4 * 1024 * 1024;
/** Nor does one long cell widen its column past this. */
const WIDEST_COLUMN = 80;
const GAP = '  ';

const NAMED_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Default_Ignorable_Code_Point}]+$/u;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u;

function shown(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  const text = typeof value === 'object' ? stringifyJson(value) : `${value as string}`;
  return printable(text.replace(/[\n\r\t]/g, (control) => NAMED_ESCAPES[control]));
}

async function widthMeasure(): Promise<(text: string) => number> {
  const { eastAsianWidth } = await import('get-east-asian-width');
  let graphemes: Intl.Segmenter | undefined;
  return (text) => {
    if (/^[ -~\u00c0-\u024f]*$/.test(text)) return text.length;
    let width = 0;
    for (const { segment } of (graphemes ??= new Intl.Segmenter()).segment(text.slice(0, 16 * WIDEST_COLUMN))) {
      if (!INVISIBLE.test(segment)) width += EMOJI.test(segment) ? 2 : eastAsianWidth(segment.codePointAt(0)!);
    }
    return width;
  };
}

/** Takes records, and gives text. Without `columns` they are the first record's. `headings` is `false` for none. */
export async function aligned(
  columns?: readonly string[],
  headings: readonly string[] | false | undefined = columns,
): Promise<Transform> {
  const widthOf = await widthMeasure();
  let readers = columns?.map(fieldReader);
  let held: string[][] = [];
  let heldCharacters = 0;
  let layout: { width: number; isNumeric: boolean }[] | undefined;

  function cellsOf(record: unknown): string[] {
    if (Array.isArray(record)) return record.map(shown);
    if (typeof record !== 'object') return [shown(record)];
    readers ??= (headings = fieldsInOrder(record!, undefined)).map(fieldReader);
    return readers.map((read) => shown(read(record)));
  }

  function line(cells: string[]): string {
    const padded = cells.map((cell, at) => {
      const { width = 0, isNumeric = false } = layout!.at(at) ?? {};
      const padding = ' '.repeat(Math.max(0, width - widthOf(cell)));
      return isNumeric ? padding + cell : cell + padding;
    });
    return `${padded.join(GAP).trimEnd()}\n`;
  }

  function release(): string {
    const header = headings ? [headings.map(shown)] : [];
    const rows = [...header, ...held];
    layout = Array.from({ length: Math.max(0, ...rows.map(({ length }) => length)) }, (_, at) => ({
      width: Math.min(WIDEST_COLUMN, Math.max(...rows.map((cells) => widthOf(cells[at] ?? '')))),
      isNumeric: held.some((cells) => cells[at]) && held.every((cells) => !cells[at] || isNumber(cells[at])),
    }));
    const rule = header.map(() => layout!.map(({ width }) => '-'.repeat(width)));
    const text = [...header, ...rule, ...held].map(line).join('');
    held = [];
    return text;
  }

  return new Transform({
    writableObjectMode: true,
    transform(record, _encoding, done) {
      const cells = cellsOf(record);
      if (layout) return done(null, line(cells));
      for (const cell of cells) heldCharacters += cell.length + 1;
      done(null, held.push(cells) < MOST_HELD_ROWS && heldCharacters < MOST_HELD_CHARACTERS ? undefined : release());
    },
    flush: (done) => done(null, layout ? undefined : release()),
  });
}
