import { parseArgs } from 'node:util';
import { checkRow, createRowInputs, measureRow } from './harness/measure.js';
import { commandLine } from './harness/program.js';
import { saveResults, writeReport } from './harness/results.js';
import { columns, table } from './harness/tables.js';
import { allRows, defaultGroups, groups } from './rows.js';

const CHECK_SCALE = 0.01;
const USAGE = `Usage: npm run bench -- [ROW | GROUP | all]... [options]

Groups: ${groups.join(', ')}. The default is ${defaultGroups.join(', ')}.

  --runs N    timed runs of each program (default 3)
  --scale X   multiply the size of the inputs by X
  --check     only compare the answers: every row, at scale ${CHECK_SCALE}, unless told otherwise
  --save      merge the figures into benchmarks/results.json and rewrite docs/performance.md
  --list      show the rows and the commands that they run
  --generate  only write the input files`;

function refuse(problem) {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const switches = ['check', 'save', 'list', 'generate', 'help'].map((name) => [name, { type: 'boolean' }]);
  const options = { runs: { type: 'string' }, scale: { type: 'string' }, ...Object.fromEntries(switches) };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse(error.message);
  }
}

function chooseRows(names, scale) {
  const rows = allRows(scale);
  const matches = (row, name) => name === 'all' || name === row.name || name === row.group;
  const unknown = names.find((name) => !rows.some((row) => matches(row, name)));
  if (unknown !== undefined) refuse(`There is no row or group "${unknown}". --list shows them.`);
  return rows.filter((row) => names.some((name) => matches(row, name)));
}

function list(row) {
  console.log(`${row.name} (${row.group}): ${row.title}`);
  for (const subject of [row.ours, row.peer, row.oracle]) {
    if (subject) console.log(`  ${commandLine(subject, 'OUTPUT').join(' ')}`);
  }
}

/** Gives the outcomes of the rows that pass. A row that fails is reported and fails the run, but the others go on. */
async function eachRow(rows, action) {
  const outcomes = [];
  for (const row of rows) {
    try {
      const result = await action(row);
      outcomes.push(result);
      const times = result ? `: ${columns.Spillway(result)} against ${columns["Peer's time"](result)}` : '';
      console.error(`ok      ${row.name}${times}`);
    } catch (error) {
      console.error(`FAILED  ${row.name}: ${error.message}`);
      process.exitCode = 1;
    }
  }
  return outcomes;
}

const { values: flags, positionals } = readArguments();
const runs = Number(flags.runs ?? 3);
const scale = Number(flags.scale ?? (flags.check ? CHECK_SCALE : 1));
if (!Number.isInteger(runs) || runs < 1) refuse('--runs takes a whole number from 1.');
if (!Number.isFinite(scale) || scale <= 0) refuse('--scale takes a number above 0.');
if (flags.save && (flags.check || scale !== 1 || runs < 3)) refuse('--save needs full-size inputs and 3 runs or more.');
const rows = chooseRows(
  positionals.length > 0 ? positionals : flags.check || flags.list ? groups : defaultGroups,
  scale,
);

if (flags.help) {
  console.log(USAGE);
} else if (flags.list) {
  rows.forEach(list);
} else if (flags.generate) {
  rows.forEach(createRowInputs);
} else if (flags.check) {
  const { length: passing } = await eachRow(rows, checkRow);
  console.log(`\n${passing} passing\n${rows.length - passing} failing`);
} else {
  const results = await eachRow(rows, (row) => measureRow(row, runs));
  const headings = Object.keys(columns).filter((heading) => heading !== 'Job');
  console.log(`\n${table(results, headings)}`);
  if (flags.save && results.length > 0) {
    saveResults(results);
    await writeReport();
  }
}
