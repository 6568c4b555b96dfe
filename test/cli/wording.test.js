import { expect } from 'chai';
import { inTermsOfFlags } from '../../build/cli/wording.js';
import { partsOf, render } from '../../build/lib/base/message.js';
import { damaged } from '../../build/lib/shuffle/spill-file.js';
import { inFolder } from './support.js';

const FILES = {
  'ragged.csv': 'a,b\n1,2\n3,4\n5,6,7\n',
  'unclosed.csv': 'a,b\n1,2\n"3,4\n',
  'broken.csv': 'a,b\n1,2\n3,4\n"5"x,6\n',
  'broken-header.csv': '"a"x,b\n1,2\n',
  'long.csv': `a,b\n1,2\n3,${'x'.repeat(99)}\n`,
  'long-cell.csv': `a,b\n1,2\n3,"${'x'.repeat(99)}\n`,
  'wide.csv': `${'a,'.repeat(2 ** 20)}a\n`,
  'blank.csv': `${'\n'.repeat(5_000_000)}a,b\n1,2\n`,
  'title.csv': 'Sales of May\n\na,b,c\n1,2,3\n4,5,6\n',
  'one-cell.csv': 'a\n1;2\n3;4\n',
  'two-ways.csv': 'a;b|c\n1;2|3\n',
  'plain.csv': 'a,b\n1,2\n',
  'renamed.csv': 'c,d\n1,2\n',
  'cells.csv': 'word,unit,amount,day,formula\nn/a,5 kg,"1,234",01/02/2024,=1+1\n',
  'formula.csv': '=a,b\n1,2\n',
  'comma.csv': 'a,b\n"1,5",x\n',
  'point.csv': 'a,b\n1.234,x\n',
  'values.jsonl': '{"word":"n/a","unit":"5 kg","comma":"1,5","day":"01/02/2024","yes":true}\n',
  'mixed.jsonl': '{"a":1}\n{"a":"n/a","b":2}\n',
  'marks.jsonl': '{"a":"1.234"}\n{"a":"1,5"}\n',
  'empty.jsonl': '{}\n',
  'document.jsonl': '[\n{"a":1}\n]\n',
  'twice.json': '{"a":[1],"a":[2]}',
  'words.txt': 'seven\n',
  'latin.txt': Buffer.from('caf\xe9 cr\xe8me\n', 'latin1'),
  'many.txt': 'a line of some length\n'.repeat(100_000),
  'set tmpDir to.csv': 'option nulls,b\nagg.sum set quote: false,2\n',
};

/** A command, and all that it says. An ellipsis stands for what depends on Node or the system. */
const CASES = [
  [
    'sort ragged.csv',
    "ragged.csv:4: The row has 3 cells, but the header has 2. A cell that holds ',' needs quotes. If all rows are like this, check --delimiter and --skip-lines. If rows may differ in length, give --ragged",
  ],
  [
    'sort ragged.csv --no-header',
    "ragged.csv:4: The row has 3 cells, but the first row has 2. A cell that holds ',' needs quotes. If all rows are like this, check --delimiter and --skip-lines. If rows may differ in length, give --ragged",
  ],
  [
    'sort ragged.csv --on-error skip --workers 1',
    "warning: Skipped 1 record. The first: ragged.csv:4: The row has 3 cells, but the header has 2. A cell that holds ',' needs quotes. If all rows are like this, check --delimiter and --skip-lines. If rows may differ in length, give --ragged",
  ],
  [
    'sort unclosed.csv',
    'unclosed.csv:3: A quote opens a cell and is never closed. If quotes are ordinary text in this file, give --no-quote',
  ],
  [
    'sort broken.csv',
    'broken.csv:4: Cell 1 has text after its closing quote. A quote inside a quoted cell must be doubled. If quotes are ordinary text in this file, give --no-quote',
  ],
  [
    'sort broken-header.csv',
    'broken-header.csv:1: A name in the header has text after its closing quote. If quotes are ordinary text in this file, give --no-quote',
  ],
  [
    'sort long.csv --max-record-size 50',
    'long.csv:3: A row is longer than --max-record-size (50B). Raise it if the row is real',
  ],
  [
    'sort long-cell.csv --max-record-size 50 --workers 1',
    'long-cell.csv:3: A quote opens a cell and is not closed within --max-record-size (50B). Raise it if the cell is real. If quotes are ordinary text in this file, give --no-quote',
  ],
  ['sort wide.csv', 'wide.csv:1: The first row has more than 250000 cells. Check --delimiter'],
  [
    'sort blank.csv',
    'blank.csv:1: Found no header or first row near the top. Pass over what stands above it with --skip-lines',
  ],
  [
    'sort title.csv',
    "warning: title.csv:3: Took 'Sales of May' for a title, and 'a', 'b', 'c' for the start of the header. --skip-lines says where the header is",
  ],
  [
    'sort one-cell.csv',
    "one-cell.csv:2: The first row has one cell, but the next rows have several, divided by ';'. If it is a title, set --skip-lines 1. If the file has one column, set --delimiter ','",
  ],
  ['sort two-ways.csv', "two-ways.csv:1: The cells may be divided by ';' or '|'. Say which with --delimiter"],
  [
    'aggregate plain.csv renamed.csv --sum a',
    "renamed.csv:1: The command names 'a', which is not a column. The columns are 'c', 'd'",
  ],
  [
    'aggregate cells.csv --sum word',
    "cells.csv:2: Column 'word' holds 'n/a', which is not a number. If it means no value, list it in --nulls",
  ],
  [
    'aggregate cells.csv --sum unit',
    "cells.csv:2: Column 'unit' holds '5 kg', which is not a number. Correct it, or pass over such records with --on-error skip",
  ],
  [
    'aggregate cells.csv --sum amount',
    "cells.csv:2: Column 'amount' holds '1,234', which is ambiguous. Set --decimal '.' for 1234 or --decimal ',' for 1.234",
  ],
  [
    'sort cells.csv --by day:date --workers 1',
    "cells.csv:2: Column 'day' holds '01/02/2024', which is ambiguous. Set --date-order 'dmy' for 2024-02-01 or --date-order 'mdy' for 2024-01-02",
  ],
  [
    'aggregate comma.csv --sum a --decimal .',
    "comma.csv:2: Column 'a' holds '1,5', which does not fit --decimal '.', as set or as other cells showed",
  ],
  [
    'sort cells.csv',
    "warning: Text such as '=1+1' is written with an apostrophe before it, so that a spreadsheet does not run it. To write such cells as they are, give --no-escape-formulas",
  ],
  [
    'sort formula.csv',
    "warning: Text such as '=a' is written with an apostrophe before it, so that a spreadsheet does not run it. To write such cells as they are, give --no-escape-formulas",
  ],
  [
    'aggregate comma.csv point.csv --sum a',
    "Column 'a' has decimal commas in comma.csv, so numbers like 1.234 in point.csv are ambiguous. Set --decimal ',' for 1234, or read the files apart",
  ],
  [
    'sort marks.jsonl --by a:number',
    "Field 'a' has decimal commas, so its numbers like 1.234 are ambiguous. Set --decimal '.' for 1.234 or --decimal ',' for 1234",
  ],
  [
    'aggregate values.jsonl --sum word',
    "values.jsonl:1: --sum needs numbers, but field 'word' holds 'n/a'. To pass over such records, give --on-error skip",
  ],
  [
    'aggregate values.jsonl --mean comma',
    "values.jsonl:1: --mean needs numbers, but field 'comma' holds '1,5'. For decimal commas and thousands separators, add :number to its name",
  ],
  [
    'aggregate values.jsonl --min unit --workers 1',
    "warning: values.jsonl:1: --min 'unit' compares '5 kg' as text, not as a number. Remove any unit and add :number to its name, or add :text if that is the order meant",
  ],
  [
    'aggregate values.jsonl --max day',
    "warning: values.jsonl:1: --max 'day' compares '01/02/2024' as text, not as a date. Add :date to its name, or :text if that is the order meant",
  ],
  [
    'aggregate mixed.jsonl --max a',
    "warning: mixed.jsonl:2: --max 'a' compares the text 'n/a' with numbers, and any text is greater than any number. If it means no value, list it with --nulls and add :number to the name. To compare all as text, add :text",
  ],
  [
    'sort words.txt --by line:number',
    "words.txt:1: The record is 'seven', which is not a number. If it means no value, list it in --nulls",
  ],
  [
    'sort values.jsonl --by :number',
    "values.jsonl:1: The record is { word: 'n/a', unit: '5 kg', comma: '1,5', day: '01/02/2024', yes: true }, which is not a number",
  ],
  [
    'aggregate values.jsonl --sum yes:number --on-error skip',
    "warning: Skipped 1 record. The first: values.jsonl:1: Column 'yes' holds true, which is not a number",
  ],
  [
    'sort values.jsonl --to lines',
    "record 0: A line must be a string, a number or a boolean, not { word: 'n/a', unit: '5 kg', comma: '1,5', day: '01/02/2024', yes: true }. Use --to jsonl",
  ],
  ['sort empty.jsonl --to csv', 'record 0: The first CSV record has no fields. Use --to jsonl'],
  [
    'sort document.jsonl',
    'document.jsonl:1: The line is not valid JSON: …. If the input is one JSON document and not a value a line, give --from json',
  ],
  [
    'sort values.jsonl --max-record-size 20',
    'values.jsonl:1: The line is longer than --max-record-size (20B). Raise it, or give --from json if the input is one JSON document',
  ],
  [
    'sort twice.json --max-record-size 8',
    'twice.json:1: The value is longer than --max-record-size (8B). Raise it, or set --pick to an array inside it',
  ],
  ['sort twice.json --pick a', "twice.json:1: The document has --pick 'a' twice, so it is not clear which is meant"],
  [
    'sort twice.json --pick b',
    "twice.json: The document has nothing at --pick 'b'. Its top level has the fields 'a', 'a'",
  ],
  [
    'sort latin.txt',
    'warning: latin.txt:1: Text that is not UTF-8 was read as windows-1252. If that is wrong, set --encoding',
  ],
  [
    'sort latin.txt --encoding utf8',
    "latin.txt:1: The text is not valid UTF-8. Set --encoding to the right one, or to 'auto'",
  ],
  [
    'sort latin.txt --encoding shift_jis',
    'warning: latin.txt:1: Bytes that are not valid shift_jis were read as U+FFFD. Check --encoding',
  ],
  [
    'sort many.txt --memory 1MB --max-disk 1KB --tmp-dir .',
    'many.txt: The spill in … would pass --max-disk (1KB). Raise --max-disk or --memory',
  ],
  [
    'sort many.txt --memory 1MB --tmp-dir words.txt',
    'many.txt: Cannot write a spill file in …words.txt: …. Set --tmp-dir to a writable folder with room',
  ],
  [
    ['aggregate', 'set tmpDir to.csv', '--sum', 'option nulls'],
    "set tmpDir to.csv:2: Column 'option nulls' holds 'agg.sum set quote: false', which is not a number. If it means no value, list it in --nulls",
  ],
  [
    ['sort', 'twice.json', '--pick', "it's"],
    "twice.json: The document has nothing at --pick \"it's\". Its top level has the fields 'a', 'a'",
  ],
];

describe("the library's messages in terms of flags", () => {
  const { write, run } = inFolder();

  for (const [command, expected] of CASES) {
    const args = Array.isArray(command) ? command : command.split(' ');
    it(args.join(' '), async () => {
      for (const name of args) if (Object.hasOwn(FILES, name)) write(name, FILES[name]);
      const { err, status } = await run([...args, '--quiet']);
      const pattern = expected.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.+');
      expect(err).to.match(new RegExp(`^spillway: ${pattern}\n$`));
      expect(status).to.equal(expected.startsWith('warning: ') ? 0 : 1);
    });
  }

  it('a damaged spill file, which no command can bring about', () => {
    expect(render(partsOf(damaged('tmpDir', 'it is short')), inTermsOfFlags)).to.equal(
      'A spill file in tmpDir is damaged: it is short. Check the disk, or set --tmp-dir',
    );
  });
});
