// The group `files`: CSV as people save it, beside the plain file, and the command line beside Miller.
import { OUTPUT, program } from '../harness/program.js';
import { InputFile } from '../inputs/files.js';
import { seeded } from '../inputs/random.js';

const money = (cents) => (cents / 100).toFixed(2);
const plain = ({ id, product, cents, count, note }) => [id, product, money(cents), count, note];

/** Each gives a row's cells. All the files have the same totals. */
const MANNERS = {
  plain,
  comment: (row) => (row.id % 20 ? plain(row) : plain(row).with(0, `# batch ${row.id}, "checked"\n${row.id}`)),
  escape: (row) => (row.id % 5 ? plain(row) : plain(row).with(4, `"say \\"${row.note}\\""`)),
  ragged: (row) => (row.id % 5 ? plain(row) : row.id % 10 ? plain(row).slice(0, -1) : [...plain(row), 'late']),
  currency: (row) =>
    plain(row).with(2, row.cents < 1e5 ? `$${money(row.cents)}` : `"$${money(row.cents).replace(/^\d/, '$&,')}"`),
};

function* sales(count, cellsOf) {
  const below = seeded(13);
  let chunk = 'id,product,amount,count,note\n';
  for (let id = 0; id < count; id++) {
    const row = {
      id,
      product: `product-${below(1000)}`,
      cents: below(110_000),
      count: below(9),
      note: `order ${below(1e6)}`,
    };
    chunk += `${cellsOf(row).join()}\n`;
    if (chunk.length < 65_536) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

function optionRows({ scaled }) {
  const count = scaled(6e6);
  const total = (label, manner) => {
    const input = new InputFile(`sales-${count}-${manner}.csv`, () => sales(count, MANNERS[manner]));
    return program(label, 'files/total.js', [manner, input, OUTPUT]);
  };
  const titles = {
    comment: 'Aggregate CSV with a comment every 20 rows',
    escape: 'Aggregate CSV with escapes in every fifth row',
    ragged: 'Aggregate CSV with every fifth row ragged',
    currency: 'Aggregate CSV with amounts in dollars',
  };
  return Object.entries(titles).map(([manner, title]) => ({
    name: `csv-${manner}`,
    title,
    ours: total('Spillway', manner),
    peer: total('itself, on the plain file', 'plain'),
    target: 1.3,
  }));
}

function commandRows({ table }) {
  const [groups, logs] = [table('groups', 3e6, 'csv'), table('logs', 15e5, 'jsonl')];
  const [facts, medium] = [table('facts', 3e6, 'csv'), table('medium', 3e6, 'csv')];
  const miller = (...args) => program('Miller', 'files/miller.sh', [OUTPUT, ...args]);
  const row = (name, title, args, peer, more) => ({
    name: `command-${name}`,
    title,
    ours: program('Spillway', '../dist/cli.js', [...args, '--quiet', '--output', OUTPUT]),
    peer,
    target: 0.5,
    ...more,
  });
  const columns = 'id,user,request.path,ms';
  // Miller is timed as it is fastest, which is in the order of its input.
  const joining = ['--csv', 'join', '-l', 'id', '-r', 'id2', '-j', 'id2', '-f', medium];
  const ordering = ['then', 'sort', '-f', 'id2', 'then', 'cut', '-o', '-f', 'row,id2,v1,name,v2'];
  return [
    row(
      'convert',
      '`convert` CSV to JSONL',
      ['convert', groups, '--to', 'jsonl'],
      miller('--icsv', '--ojsonl', '-S', 'cat', groups),
      { answer: {} },
    ),
    row(
      'columns',
      '`convert` four fields of JSONL to CSV',
      ['convert', logs, '--columns', columns, '--to', 'csv'],
      miller('--ijsonl', '--ocsv', 'flatten', 'then', 'cut', '-o', '-f', columns, logs),
    ),
    row(
      'where',
      '`convert --where`, CSV',
      ['convert', groups, '--where', 'row.v1 > 2 && row.id4 < 50'],
      miller('--csv', 'filter', '$v1 > 2 && $id4 < 50', groups),
    ),
    row(
      'join',
      '`join` to 3,000 rows, CSV',
      ['join', facts, '--with', medium, '--on', 'id2', '--right-on', 'id', '--columns', 'row,id2,v1,name,v2'],
      miller(...joining, ...ordering.slice(4), facts),
      { oracle: miller(...joining, ...ordering, facts) },
    ),
  ];
}

export function fileOptionRows(files) {
  return [...optionRows(files), ...commandRows(files)];
}
