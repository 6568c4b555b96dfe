// `sort` and `aggregate` have flags where the library has options. These rules put its messages in their terms.

const OPTIONS = 'delimiter|skipLines|encoding|nulls|decimal|dateOrder|pick|maxRecordSize|maxDisk|tmpDir';
/** A quoted value comes from the user's data, and must be shown as it is. */
const QUOTED = String.raw`(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")`;

const flagOf = (option: string) => `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

const RULES: [string, string | ((...groups: string[]) => string)][] = [
  [String.raw`^\w+, at `, ''],
  [String.raw`^(?:(?:read|parse|to)[A-Z]\w+|sort|aggregate|map): `, ''],
  [String.raw`(?<=The first: )\w+(?:, at |: )`, ''],
  [String.raw`Column '' holds`, 'The record is'],
  [String.raw`Option 'types' names`, 'The command names'],
  [
    String.raw`Leave the column out of option 'types' to get its text`,
    'Correct it, or pass over such records with --on-error skip',
  ],
  [
    String.raw`For decimal commas and thousands separators, give readCsv .*`,
    'For decimal commas and thousands separators, add :number to its name',
  ],
  [
    String.raw`Convert it with map\(\) or, where readCsv .*'date' \}.`,
    'Add :date to its name, or :text if that is the order meant',
  ],
  [
    String.raw`Convert it with map\(\) or, where readCsv .*`,
    'Remove any unit and add :number to its name, or add :text if that is the order meant',
  ],
  [
    String.raw`If it means no value, leave it out with filter\(\).*`,
    'If it means no value, list it with --nulls and add :number to the name. To compare all as text, add :text',
  ],
  [String.raw`\bagg\.(min|max)\((${QUOTED})\)`, (name, field) => `--${name} ${field}`],
  [String.raw`Leave such records out with filter\(\).*`, 'To pass over such records, give --on-error skip'],
  [String.raw`Map it to text, or use writeJsonl.*`, 'Use --to jsonl'],
  [String.raw`(?:List the fields to write|Name them) with option 'columns'`, 'Use --to jsonl'],
  [String.raw`but option 'columns' has`, 'but the first row has'],
  [String.raw`use read(Jsonl?)(?: or parseJsonl?)?`, (format) => `give --from ${format.toLowerCase()}`],
  [String.raw`set quote: false`, 'give --no-quote'],
  [String.raw`set escapeFormulas: false`, 'give --no-escape-formulas'],
  [String.raw`Raise maxDisk or memory`, 'Raise --max-disk or --memory'],
  [String.raw`Raise that option`, 'Raise it'],
  [String.raw`\bagg\.(sum|mean)\b`, (name) => `--${name}`],
  [String.raw`options '(${OPTIONS})' and '(${OPTIONS})'`, (one, other) => `${flagOf(one)} and ${flagOf(other)}`],
  [String.raw`(?:the )?[Oo]ption '?(${OPTIONS})\b'?`, flagOf],
  [String.raw`(?<=[Ss]et |or |fit |at |has |with )(${OPTIONS})(?::|(?= '| to ))`, flagOf],
  [String.raw`\b(maxRecordSize|maxDisk|tmpDir)\b(?![./])`, flagOf],
];

export function inTermsOfFlags(message: string): string {
  const patterns = RULES.map(([source]) => new RegExp(source, 'y'));
  const quoted = new RegExp(QUOTED, 'y');
  let text = '';
  for (let at = 0; at < message.length;) {
    const matches = [...patterns, quoted].map((pattern) => Object.assign(pattern, { lastIndex: at }).exec(message));
    const found = matches.findIndex(Boolean);
    const [whole, ...groups] = matches[found] ?? [message[at]];
    const replacement = RULES[found]?.[1] ?? whole;
    text += typeof replacement === 'string' ? replacement : replacement(...groups);
    at += whole.length;
  }
  return text;
}
