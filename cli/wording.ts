// The data commands have flags where the library has options, and no stages that their user would know.
import type { PhraseName, Term } from '../lib/base/message.js';

const OPTIONS_WITH_FLAGS = new Set([
  ...['delimiter', 'skipLines', 'encoding', 'nulls', 'decimal', 'dateOrder', 'pick', 'maxRecordSize'],
  ...['comment', 'escape', 'quote', 'lineEnd', 'timestamps', 'compression'],
  ...['memory', 'maxDisk', 'tmpDir'],
]);

const PHRASES: Record<PhraseName, string> = {
  'that option': 'it',
  'source of types': 'The command',
  'source of columns': 'the first row',
  'nameless column holds': 'The record is',
  'leave untyped': 'Correct it, or pass over such records with --on-error skip',
  'read without units': 'Keep one of them with --where',
  'read separators': 'add :number to its name',
  'convert to number': 'Remove any unit and add :number to its name, or add :text if that is the order meant',
  'convert to date': 'Add :date to its name, or :text if that is the order meant',
  'treat as null': 'list it with --nulls and add :number to the name. To compare all as text, add :text',
  'leave out records': 'To pass over such records, give --on-error skip',
  'write as jsonl': 'Use --to jsonl',
};

const hyphenated = (name: string) => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
const flag = (name: string, value?: string) => `--${hyphenated(name)}${value ? ` ${value}` : ''}`;

export function inTermsOfFlags(term: Term): string {
  switch (term.kind) {
    case 'stage':
      return '';
    case 'option':
      if (term.name === 'schema') return flag('schema', term.value && `'${term.value.replaceAll("'", "'\\''")}'`);
      return OPTIONS_WITH_FLAGS.has(term.name) ? flag(term.name, term.value?.replace('\\\\', '\\')) : term.text;
    case 'turn off':
      return `give --no-${hyphenated(term.name)}`;
    case 'turn on':
      return `give ${flag(term.name)}`;
    case 'aggregator':
      return flag(term.name, term.field);
    case 'reader':
      return `give ${flag('from', term.format)}`;
    case 'phrase':
      return PHRASES[term.name];
  }
}
