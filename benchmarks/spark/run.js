// Times the JSONL sum by user on Spark, beside the same job in PySpark's RDD API and on the local engine.
import fs from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { LOOPBACK, MASTER, PYSPARK_VERSION, sparkEnvironment } from '../../test/cluster/pyspark.js';
import { answerCheck } from '../harness/answers.js';
import { OUTPUT, program, run } from '../harness/program.js';
import { dataFolder, inputFiles } from '../inputs/files.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const PAGE = here('../../docs/cluster.md');

const { values: flags } = parseArgs({
  options: {
    runs: { type: 'string', default: '3' },
    scale: { type: 'string', default: '1' },
    save: { type: 'boolean' },
  },
});
const [runs, scale] = [Number(flags.runs), Number(flags.scale)];
if (!Number.isInteger(runs) || runs < 1 || !(scale > 0) || (flags.save && (scale !== 1 || runs < 3))) {
  console.error(
    'Usage: node benchmarks/spark/run.js [--runs N] [--scale X] [--save]. --save needs 3 runs at full size.',
  );
  process.exit(2);
}

Object.assign(process.env, sparkEnvironment());
const events = inputFiles(scale).events(3e6);
events.create();
const folder = fs.mkdtempSync(join(dataFolder, 'spark-'));
const [log, output, expected, gathered] = ['log', 'output', 'expected', 'gathered'].map((name) => join(folder, name));

const logged = (label, ...words) => program(label, 'spark/logged.sh', [log, ...words]);
const spillway = [
  process.execPath,
  here('../../dist/cli.js'),
  'run',
  here('sum-by-user.js'),
  '--input',
  events,
  '--output',
  OUTPUT,
];
const ours = logged('Spillway on Spark', ...spillway, '--engine', 'spark', '--master', MASTER, '--', ...LOOPBACK);
const peer = logged(
  "PySpark's RDD API",
  'spark-submit',
  '--master',
  MASTER,
  ...LOOPBACK,
  here('sum-by-user.py'),
  events,
  OUTPUT,
);
const local = logged("Spillway's local engine", ...spillway);

/** PySpark's job leaves its pairs unsorted, so they are sorted here, off the clock. */
function gatherParts(sorts) {
  const parts = fs.readdirSync(output).filter((name) => name.startsWith('part-'));
  const text = parts
    .sort()
    .map((name) => fs.readFileSync(join(output, name), 'utf8'))
    .join('');
  fs.writeFileSync(gathered, sorts ? text.trimEnd().split('\n').sort().join('\n') + '\n' : text);
  return gathered;
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const seconds = new Map([ours, peer, local].map((subject) => [subject, []]));
let taskMB = 0;
try {
  for (let round = 0; round < runs; round++) {
    seconds.get(local).push(run(local, expected).seconds);
    const check = await answerCheck(expected, { fractions: ['1'] });
    for (const subject of [peer, ours]) {
      seconds.get(subject).push(run(subject, output).seconds);
      await check(gatherParts(subject === peer));
      console.error(`${subject.label}: ${seconds.get(subject).at(-1).toFixed(1)} s`);
    }
    taskMB = Math.max(taskMB, Number(/largest task took (\d+) MB/.exec(fs.readFileSync(log, 'utf8'))[1]));
  }
} finally {
  fs.rmSync(folder, { recursive: true, force: true });
}

const rows = [...seconds].map(([{ label }, times]) => {
  const ratio = median(times) / median(seconds.get(peer));
  return `| ${label} | ${median(times).toFixed(1)} s | ${ratio.toFixed(2)} |`;
});
const report = [
  "| Program | Time | Of PySpark's time |",
  '| --- | --: | --: |',
  ...rows,
  '',
  `The largest Node task held ${taskMB} MB. Times are medians of ${runs}, with Spark ${PYSPARK_VERSION} and Node ` +
    `${process.versions.node} on ${availableParallelism()} cores of ${cpus()[0].model}.`,
].join('\n');
console.log(report);

if (flags.save) {
  const page = fs
    .readFileSync(PAGE, 'utf8')
    .replace(
      /(<!-- results:spark -->)[^]*?(<!-- \/results -->)/,
      (_all, open, close) => `${open}\n\n${report}\n\n${close}`,
    );
  const prettier = await import('prettier');
  fs.writeFileSync(PAGE, await prettier.format(page, { ...(await prettier.resolveConfig(PAGE)), filepath: PAGE }));
}
