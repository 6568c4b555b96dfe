import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { prepareSubmission, totalsIn } from '../../build/cluster/spark.js';
import { read, typedTable, VARIED, VARIED_READ, write } from '../parquet/support.js';
import { ANSWERS, FAILURES, runLocally, SURROUNDINGS, writeInputs } from './inputs.js';
import { jobs } from './jobs/answers.js';
import { conf, LOOPBACK, MASTER } from './pyspark.js';

const DRIVER = fileURLToPath(new URL('../../build/cluster/driver', import.meta.url));
const MANY_JOBS = fileURLToPath(new URL('many-jobs.py', import.meta.url));
const PARQUET = fileURLToPath(new URL('jobs/parquet.js', import.meta.url));
const typed = typedTable();
const SMALL_TASKS = conf({
  'spark.spillway.taskBytes': 130_000,
  'spark.spillway.partitions': 3,
  'spark.task.maxFailures': 2,
});
const KILLED = 'skips and reports bad records once, though tasks are killed';
const SPLIT = 'splits CSV files between rows';
const CSV = 'partitions CSV, with one header for all parts';

const failures = {
  throws: { name: 'throws' },
  exits: { name: 'exits' },
  misspelt: { name: 'misspelt' },
  existing: { name: 'nothing' },
  missing: { name: 'nothing', file: 'absent-*.jsonl' },
  rejects: { name: 'rejects' },
  range: { name: 'nothing', scheme: 'file:', file: 'tree/m{1,{2..10}}' },
  damaged: { name: 'nothing', file: 'damaged.gz' },
  truncated: { name: 'nothing', file: 'truncated.parquet' },
  unclosed: { name: 'nothing', file: 'unclosed.csv' },
  invalid: { name: 'nothing', file: 'invalid.csv', encoding: 'utf8' },
  units: { name: 'nothing', file: 'units.csv', types: { n: 'number' } },
  marks: { name: 'nothing', file: 'marks-*.csv', types: { n: 'number' } },
};

const textOf = (path) => (path.endsWith('.gz') ? gunzipSync(fs.readFileSync(path)) : fs.readFileSync(path)).toString();
const written = (path) => (fs.existsSync(`${path}.gz`) ? `${path}.gz` : path);

function partsOf(output) {
  const names = fs.readdirSync(written(output)).filter((name) => name.startsWith('part-'));
  return names.sort().map((name) => textOf(join(written(output), name)));
}

describe(`jobs on ${MASTER}`, () => {
  const runs = new Map();
  let root, input;

  async function prepare(name, jobFile, args, output) {
    const folder = fs.mkdtempSync(join(root, 'job-'));
    output ??= join(root, `out of ${basename(folder)}; $(id)`);
    await prepareSubmission({ jobFile, input, output, args }, folder);
    runs.set(name, { folder, output, local: `${output} local` });
  }

  const totalsOf = (name) => totalsIn(runs.get(name).folder, 'status 0');

  const warningsOf = (name) => JSON.parse(textOf(join(runs.get(name).folder, 'outcome.json'))).warnings;

  function failureOf(name) {
    try {
      totalsOf(name);
    } catch (error) {
      if (name !== 'existing') expect(fs.existsSync(runs.get(name).output), 'the output folder').to.equal(false);
      return error;
    }
    throw new Error('The job succeeded');
  }

  before(async () => {
    root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'spillway-cluster-')));
    input = writeInputs(join(root, 'input'));
    fs.writeFileSync(join(input, 'damaged.gz'), Buffer.from([0x1f, 0x8b, 8, 0]));
    fs.writeFileSync(join(input, 'truncated.parquet'), 'PAR1');
    await write(join(input, 'varied.parquet'), VARIED);
    await write(join(input, 'typed.parquet'), [typed.given], { schema: typed.schema, compression: 'zstd' });
    await write(join(input, 'none.parquet'), [], { schema: typed.schema });
    await prepare('parquet', PARQUET, {});
    fs.writeFileSync(
      join(input, 'invalid.csv'),
      `a,b\n${`1,"${'x'.repeat(99)}\n"\n`.repeat(21_000)}2,caf\xe9\n`,
      'latin1',
    );
    fs.writeFileSync(join(input, 'marks-1.csv'), 'n,text\n"1,5",a\n');
    fs.writeFileSync(join(input, 'marks-2.csv'), `n,text\n${`1,${'x'.repeat(99)}\n`.repeat(11_000)}1.234,b\n`);
    for (const name of Object.keys(jobs)) await prepare(name, ANSWERS, { name, onSpark: true, kills: true });
    for (const [name, args] of Object.entries(failures)) await prepare(name, FAILURES, args);
    const { env } = process;
    // Spark starts without these, as an executor on another machine would.
    process.env = { ...env, TZ: 'Asia/Tokyo', LC_ALL: 'de_DE.UTF-8', SPILLWAY_TEST_RATE: '2' };
    await prepare('surroundings', SURROUNDINGS, {}, `${input}/tree/cur/../out: 100%41`).finally(
      () => (process.env = env),
    );
    fs.mkdirSync(runs.get('existing').output);
    fs.writeFileSync(join(runs.get('existing').output, 'part-00000'), 'mine');

    const folders = [...runs.values()].map(({ folder }) => folder);
    const words = ['--master', MASTER, ...LOOPBACK, ...SMALL_TASKS, MANY_JOBS, DRIVER, input, ...folders];
    const { error, status, stdout, stderr } = spawnSync('spark-submit', words, {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    if (error) throw error;
    expect(status, stderr.slice(-3000) + stdout).to.equal(0);
  });

  after(() => fs.rmSync(root, { recursive: true, force: true }));

  for (const name of Object.keys(jobs)) {
    it(`${name}, as the local engine does`, async () => {
      const { output, local } = runs.get(name);
      const warnings = [];
      expect(totalsOf(name)).to.deep.equal(await runLocally(name, input, local, warnings));
      const codes = (list) => list.map(({ code }) => code);
      // Hadoop spells a file's name as a URL.
      if (name.includes('Hadoop')) expect(codes(warningsOf(name))).to.have.members(codes(warnings));
      else expect(warningsOf(name)).to.have.deep.members(warnings);
      const parts = partsOf(output);
      const text =
        name === CSV ? 'id,text\n' + parts.map((part) => part.replace('id,text\n', '')).join('') : parts.join('');
      expect(text.split('\n')).to.deep.equal(textOf(written(local)).split('\n'));
    });
  }

  const recordsOf = (name) =>
    partsOf(runs.get(name).output)
      .join('')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));

  it('adds money as money, from the right columns', () => {
    expect(recordsOf('sums CSV files whose columns are in different orders')).to.deep.equal([
      { product: 'jam', qty: 30_000, price: 7900 },
      { product: 'tea', qty: 70_001, price: 12_000.7 },
    ]);
    for (const record of recordsOf('adds fractions exactly, and counts distinct values')) {
      expect(record).to.include({ cents: 545, notes: 1500, prices: 3 });
      expect(record.wide).to.be.within(3, 4);
    }
  });

  it("names the join's fault, and gives an empty output its header", () => {
    const [{ code }] = warningsOf("warns of a join whose sides' keys share no type");
    expect(code).to.equal('SPILLWAY_KEY_TYPES_DIFFER');
    expect(partsOf(runs.get('writes the header of a CSV output without rows').output)).to.deep.equal([
      'id,2016,2015\n',
    ]);
  });

  it('keeps many tasks if contexts are only read, or each task may change its own', () => {
    expect(partsOf(runs.get('gives functions contexts that behave as the originals do').output)).to.have.length.above(
      1,
    );
  });

  it("follows a link before .. in the output's path", () => {
    totalsOf('surroundings');
    expect(fs.readdirSync(`${input}/tree/rel/out: 100%41`)).to.include.members(['_SUCCESS', 'part-00000']);
    expect(fs.existsSync(`${input}/tree/out: 100%41`)).to.equal(false);
  });

  it("gives tasks the submitter's time zone, locale and arguments, and names a variable that they lack", () => {
    const record = JSON.parse(textOf(`${input}/tree/rel/out: 100%41/part-00000`));
    expect(record).to.deep.equal({ hours: 9, number: '1.234,5', argv: process.argv });
    const [{ code, message }, ...others] = warningsOf('surroundings');
    expect({ code, others }).to.deep.equal({ code: 'SPILLWAY_VARIABLE_MISSING', others: [] });
    expect(message).to.include('--conf spark.executorEnv.SPILLWAY_TEST_RATE=');
  });

  it('shares the row groups of one Parquet file among tasks', () => {
    const { output } = runs.get('reads Parquet by row group, and only the columns that it uses');
    expect(partsOf(output)).to.have.length.above(3);
  });

  it('writes Parquet parts with one schema, which its last task widens', async () => {
    const { output } = runs.get('parquet');
    expect(totalsOf('parquet').recordsOut).to.equal(6001);
    expect(fs.readdirSync(output).sort()).to.include.members(['_SUCCESS', 'part-00000.parquet', 'part-00002.parquet']);
    const rows = await read(output);
    expect(rows.map(({ id }) => id)).to.eql(Array.from({ length: 6001 }, (_, at) => at - 1));
    expect([rows[0], rows[6000]]).to.eql([
      { id: -1, tags: [], half: 1 },
      { id: 5999, tags: ['é'], half: 0.5 },
    ]);
  });

  it("has Spark's own reader take our Parquet, and reads what its writer makes of that", async () => {
    const [varied] = VARIED_READ;
    expect(await read(join(input, 'varied by Spark'))).to.eql(VARIED_READ);
    expect(await read(join(input, 'varied by old Spark'))).to.eql(VARIED_READ);
    // Spark holds an unsigned integer as a decimal.
    expect(await read(join(input, 'typed by Spark'))).to.eql([{ ...typed.read, c1: String(typed.read.c1) }]);
    expect(await read(join(input, 'none by Spark'))).to.eql([]);
    expect(await read(join(input, 'folders by Spark'), { columns: ['text', 'id'] })).to.have.deep.members([
      { text: varied.text, id: 1 },
      { text: null, id: 2 },
      { text: null, id: null },
    ]);
  });

  it('shares a sort among its parts, though most keys are equal', () => {
    const lengths = partsOf(runs.get('sorts stably, into gzipped parts').output).map((part) => part.length);
    expect(lengths).to.have.length(3);
    expect(Math.max(...lengths)).to.be.below(2 * Math.min(...lengths));
  });

  it('writes a part for each partition, and a header in each', () => {
    const starts = partsOf(runs.get(CSV).output).map((part) => part.slice(0, 10));
    expect(starts).to.deep.equal(['id,text\n', 'id,text\n0,', 'id,text\n', 'id,text\n1,']);
  });

  it('tells onError of each record once, with its line and index in the whole input', () => {
    const { output, local } = runs.get(KILLED);
    expect(['mapper', 'reducer'].filter((task) => fs.existsSync(`${output}.${task}`))).to.have.length(2);
    const rejects = textOf(`${output}.rejects`);
    expect(rejects).to.equal(textOf(`${local}.rejects`));
    expect(rejects.match(/"line":\d+/g)).to.deep.equal(['"line":251', '"line":1251', '"line":2251']);
  });

  it('reads a large CSV file in many tasks, which know its lines and its late conventions', () => {
    const { output, local } = runs.get(SPLIT);
    expect(partsOf(output)).to.have.length.above(10);
    expect(recordsOf(SPLIT).find(({ note }) => note === 'café')).to.include({
      amount: 1234,
      day: '2024-02-01T00:00:00.000Z',
    });
    expect(textOf(`${output}.rejects`)).to.equal(textOf(`${local}.rejects`));
  });

  it('gives the line of a fault that ends the reading of a split CSV file', () => {
    expect(failureOf('unclosed')).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 4002 });
    expect(failureOf('invalid')).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 42_002 });
  });

  it("holds the decimal marks of different tasks' files against each other", () => {
    expect(failureOf('marks').message).to.match(
      /^readCsv: .* decimal commas in .*marks-1.csv, .*marks-2.csv are ambig/,
    );
  });

  it("holds the units of different tasks' rows against each other", () => {
    expect(failureOf('units').message).to.include("two units, '$' and '€'");
  });

  it("fails with a function's own error, stack and place", () => {
    const error = failureOf('throws');
    expect(error).to.be.instanceOf(RangeError);
    const file = `${input}/events.jsonl`;
    expect(error).to.include({ message: 'The amount is wrong', code: 'E_AMOUNT', stage: 'map', file, line: 1401 });
    expect(error.stack).to.match(/checkAmount \(.*jobs\/failures\.js:6:/);
  });

  it('fails if a task exits early with status 0', () => {
    expect(failureOf('exits').message).to.include('exited with status 0 before it had finished');
  });

  it('has no output yet when onError is called, and none if that throws', () => {
    expect(failureOf('rejects').message).to.equal('The output is not there yet');
  });

  it('leaves no hidden folder behind, though tasks outlive a failure', () => {
    expect(fs.readdirSync(root).filter((name) => name.startsWith('.'))).to.deep.equal([]);
  });

  it('refuses a range in a pattern that Hadoop would match', () => {
    expect(failureOf('range').message).to.include('Hadoop cannot match {2..10}');
  });

  it('fails for a field that no task saw', () => {
    expect(failureOf('misspelt').message).to.include("group: No record has the field 'Key'. Did you mean 'key'?");
  });

  it('fails for input that is missing or damaged', () => {
    expect(failureOf('missing').code).to.equal('SPILLWAY_NO_INPUT');
    expect(failureOf('damaged').message).to.match(/^readJsonl: Cannot read .*damaged.gz: its gzip data is cut short/);
    expect(failureOf('truncated').message).to.match(/^readParquet: Cannot read .*truncated.parquet: it does not end/);
  });

  it('refuses an output folder that exists, and leaves it alone', () => {
    const { output } = runs.get('existing');
    expect(failureOf('existing').message).to.include('exists already');
    expect(partsOf(output)).to.deep.equal(['mine']);
  });
});
