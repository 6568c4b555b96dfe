import type { Readable } from 'node:stream';
import { type Command, Option } from 'commander';
import { distinctNames } from '../lib/formats/csv/columns.js';
import type { JoinType } from '../lib/plan/steps.js';
import { type FormatName, isTable } from '../streams/format-names.js';
import { join } from '../streams/index.js';
import { Conversions } from './conversions.js';
import { addDataFlags, checkReadFlags, type DataFlags } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted, moreFields, refuseOrders } from './fields.js';
import { formatFlag, repeated } from './flags.js';
import { Input } from './input.js';
import { UsageError } from './messages.js';
import type { Renaming } from './record-text.js';
import { byPaths, byText } from './reshape.js';
import { requireColumns, requireField, splitColumns, type Table } from './table.js';
import { whereStages } from './where.js';
import { asJsonFor, namedAsTheyAre, outputFormat, type Rows, writeRecords, writeRows, writeTyped } from './writing.js';

interface JoinFlags extends DataFlags {
  with: string[];
  on: Field[];
  rightOn?: Field[];
  rightFrom?: FormatName;
  type?: JoinType;
}

interface Side {
  input: Input;
  keys: Field[];
  tables: Table[];
  /** Each field, and its name in a header. */
  columns: Rows['columns'];
}

const TYPES: JoinType[] = ['inner', 'left', 'right', 'full', 'semi', 'anti'];

const EXAMPLES = `
A row has the left's fields, then the right's; a second id becomes id_2.
Rows come by key. --where and --columns see the joined row.
The types semi and anti give the left's records with a match, or without one.

Examples:
  spillway join orders.csv --with users.csv --on user
  spillway join hits.csv --with users.jsonl --on user --right-on id --type left`;

export function defineJoin(program: Command): void {
  const command = program
    .command('join')
    .description('put together the records of two inputs that share a key')
    .optionsGroup('Join:')
    .requiredOption('--with <path>', 'the right side: a file, folder or glob (repeatable)', repeated)
    .requiredOption('--on <field>', 'the key: name[:text|number|date] (repeatable)', moreFields)
    .option('--right-on <field>', "the right side's key, if it has another name", moreFields)
    .addOption(formatFlag('--right-from <format>', 'default: by extension'))
    .addOption(new Option('--type <type>', 'which records stay (default: inner)').choices(TYPES));
  addDataFlags(command).addHelpText('after', EXAMPLES).action(joinFiles);
}

async function joinFiles(paths: string[], flags: JoinFlags): Promise<void> {
  const { on, rightOn = on, type, onError } = flags;
  if ((paths.length === 0 || paths.includes('-')) && flags.with.includes('-')) {
    throw new UsageError('Only one side can be standard input');
  }
  const left = await Input.open(paths, on, flags);
  const right = await Input.open(flags.with, rightOn, { ...flags, from: flags.rightFrom }, flags.from);
  checkReadFlags([left.format, right.format], flags);
  const sides = [await describe(left, on), await describe(right, rightOn)];
  const count = sides[0].keys.length;
  if (sides[1].keys.length !== count) throw new UsageError('--on and --right-on must name as many fields');

  const typed = typedKeys(sides);
  const conversions = new Conversions(typed, flags, sides.flatMap(({ tables }) => tables).at(0)?.dialect.delimiter);
  const [leftStreams, rightStreams] = sides.map(({ input, tables, keys }, side) => {
    if (!isTable(input.format)) return input.records(true);
    const watchers = [conversions.learnFrom(tables, side * count, count)];
    return input.rows(
      tables,
      keys.map(({ name }) => name),
      [],
      { watchers: typed.some(isConverted) ? watchers : [] },
    );
  });
  const [leftOn, rightKey] = [conversions.key(0, count), conversions.key(count, count)];
  const context = conversions.context();
  const joining = join(piped(rightStreams as Readable[]), { leftOn, rightOn: rightKey, type, context, onError });
  const check = () => conversions.check((part) => sides[Number(part >= count)].columns.size);
  const write = type === 'semi' || type === 'anti' ? writeLeft : writeJoined;
  await execute([...leftStreams, joining, ...(await write(sides, flags, check))], flags);
}

async function describe(input: Input, given: Field[]): Promise<Side> {
  if (input.format === 'lines')
    throw new UsageError('join takes CSV or JSON, or Parquet. Name the formats with --from and --right-from');
  const keys = await input.splitLists(given);
  refuseOrders(keys);
  if (!isTable(input.format)) return { input, keys, tables: [], columns: namedAsTheyAre(await input.requireFields()) };
  const tables = await input.peekAll(keys.map(({ name }) => name));
  const columns = await input.columnsOf(tables);
  const real = keys.map((key) =>
    tables.length > 0 ? { ...key, name: requireField(tables[0], key.name, [...columns.keys()]) } : key,
  );
  return { input, keys: real, tables, columns };
}

/** A type on either side holds for both. Without one, a JSON key is compared with a CSV cell as text. */
function typedKeys(sides: Side[]): Field[] {
  const [left, right] = sides;
  const isMixed = isTable(left.input.format) !== isTable(right.input.format);
  return sides.flatMap(({ input, keys }) =>
    keys.map((key, part) => {
      const types = [left.keys[part].type, right.keys[part].type];
      if (types[0] && types[1] && types[0] !== types[1])
        throw new UsageError(`A ${types[0]} key cannot match a ${types[1]} key`);
      const typed: Field = { ...key, type: types[0] ?? types[1] ?? (isMixed ? 'text' : undefined) };
      return isTable(input.format) && !isConverted(typed) ? { ...key, type: undefined } : typed;
    }),
  );
}

function piped([first, second]: Readable[]): Readable {
  if (!second) return first;
  first.on('error', (error) => second.destroy(error));
  return first.pipe(second as Readable & NodeJS.WritableStream);
}

async function writeLeft([left]: Side[], given: JoinFlags, check: () => void): Promise<unknown[]> {
  const { input, tables, columns } = left;
  const fields = columns.size > 0 ? [...columns.keys()] : undefined;
  const flags = { ...given, columns: given.columns && splitColumns(fields ?? [], given.columns) };
  const writing =
    input.format === 'parquet'
      ? writeTyped(input, flags, { check })
      : isTable(input.format)
        ? writeRows(input.format, { columns, model: tables.at(0), hasHeader: flags.header }, flags, { check })
        : writeRecords(outputFormat(input.format, flags), () => Promise.resolve(fields), flags, { check });
  return [...whereStages(flags, { fields }), ...(await writing)];
}

async function writeJoined([left, right]: Side[], given: JoinFlags, check: () => void): Promise<unknown[]> {
  const own = [left, right].map(({ columns }) => [...columns.keys()]);
  const names = distinctNames(own.flat());
  const flags = { ...given, columns: given.columns && splitColumns(names, given.columns) };
  const sides = own.map((fields, side) =>
    fields.map((field, at): Renaming => [field, names[side * left.columns.size + at]]),
  );
  const filtering = whereStages(flags, {
    fields: left.columns.size > 0 && right.columns.size > 0 ? names : undefined,
  });
  const from = left.input.format;
  if ((isTable(from) && isTable(right.input.format)) || [from, right.input.format].includes('parquet')) {
    const paths = sides.flatMap((fields, side) =>
      fields.map(([field, name]): [string, string[]] => [name, [side ? 'right' : 'left', field]]),
    );
    const rows = { columns: namedAsTheyAre(names), model: left.tables.at(0), hasHeader: flags.header };
    const described = [left, right].flatMap(({ input }) => (input.format === 'parquet' ? input.describe() : []));
    const isBeyondJson = (await Promise.all(described)).some(({ beyondJson }) => beyondJson.size > 0);
    const converting = isBeyondJson ? asJsonFor(outputFormat(from, flags)) : [];
    return [byPaths(paths), ...filtering, ...converting, ...(await writeRows(from, rows, flags, { check }))];
  }
  // A name with a dot may reach inside.
  flags.columns &&= flags.columns.map((name) => (name.includes('.') ? name : requireColumns(names, [name])[0]));
  const format = outputFormat(from, flags);
  if (format === from && flags.to === undefined) flags.outputDelimiter ??= left.tables.at(0)?.dialect.delimiter;
  const findFields = () => Promise.resolve(names.length > 0 ? names : undefined);
  return [byText('joined', sides), ...filtering, ...(await writeRecords(format, findFields, flags, { check }))];
}
