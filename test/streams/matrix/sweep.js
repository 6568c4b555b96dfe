// Connects drawn jobs in every way, ends them in every way, and prints what went wrong as JSON. A fault is only counted
// if NODE_FAULTS lists it, and plain streams are seen to have it on this Node too.
// Usage: node sweep.js [mean draws for each wiring and ending] [seed] [part of a wiring's name]
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import { readLines } from '../../../build/streams/index.js';
import { holdings, NOTHING } from '../../faults/holdings.js';
import { Random } from '../../model/random.js';
import { range } from '../../stages/support.js';
import { asText, kits, middles, sinks, sources } from './parts.js';
import { NODE_FAULTS, wirings } from './wirings.js';

const [draws = 20, seed = 1, only = ''] = process.argv.slice(2);

/** What is done when the middle record passes, if the ending is no fault of the source or the sink. */
const endings = {
  success: undefined,
  'the source fails': undefined,
  'the sink fails': undefined,
  'a function throws'({ planted }) {
    throw planted;
  },
  'a sort fails half-way through its output': undefined,
  'an abort': ({ controller }) => controller.abort(),
  'the sink closes': ({ sink }) => sink.destroy(),
  'the last stage is destroyed': ({ middle, planted }) => middle.at(-1).destroy(planted),
};

const unhandled = [];
process.on('uncaughtException', (error) => unhandled.push(error));
process.on('unhandledRejection', (error) => unhandled.push(error));

/** Resolves once the event loop has nothing left to do, so a hang needs no time limit. */
function quiet() {
  setImmediate(() => {});
  return once(process, 'beforeExit');
}

function* failingHalfWay(lines, error) {
  yield* lines.slice(0, lines.length / 2);
  throw error;
}

/** `plain` is set for plain streams, and says whether they work 'at once' or 'later'. */
function assemble(plan, folder, plain) {
  const { ending, size } = plan;
  const planted = new Error('planted');
  const input = range(size, (at) => `${(at * 7919) % size}`.padStart(5, '0') + `${at}`.padStart(5, '0'));
  fs.writeFileSync(join(folder, 'input'), asText(input));
  fs.writeFileSync(join(folder, 'right'), 'x\n');
  const options = { fuse: plan.fuse, workers: plan.workers };
  const kit = plain ? kits.plain(plain) : kits.spillway(options);
  const setting = { folder, plain, options, kit, ticks: plan.ticks };

  const sourceFails = ending === 'the source fails';
  const [source, ...first] = sources[plan.source]({
    ...setting,
    lines: sourceFails ? failingHalfWay(input, planted) : input,
    path: join(folder, sourceFails ? 'missing' : 'input'),
  });
  const right = () => (plan.fuse ? readLines(join(folder, 'right')) : Readable.from(['x']));
  const stages = middles[plan.middle].map(([make, model, twin]) =>
    plain ? twin(model, plain) : make(options, { right }),
  );
  const { streams, output } = sinks[plan.sink]({
    ...setting,
    failure: ending === 'the sink fails' ? planted : undefined,
  });
  const sink = streams.pop();

  const expected = middles[plan.middle].reduce((lines, [, model]) => model(lines), input);
  const controller = new AbortController();
  let passed = 0;
  const act = () => passed++ === Math.floor(size / 3) && endings[ending]({ planted, controller, sink, middle });
  if (endings[ending]) stages.splice(plan.actsLast ? stages.length : 0, 0, kit.tap(act));
  if (ending === 'a sort fails half-way through its output')
    stages.push(kit.failingSort(Math.floor(expected.length * 0.6), planted));
  const middle = [...first, ...stages, ...streams];
  return { job: { source, middle, sink, kit, signal: controller.signal }, output, expected, planted };
}

/** Runs the plan, and gives its faults by kind. */
async function faultsOf(plan, plain) {
  const folder = fs.mkdtempSync(join(os.tmpdir(), 'spillway-test-'));
  const wiring = wirings[plan.wiring];
  const { job, output, expected, planted } = assemble(plan, folder, plain);
  let outcome;
  (async () => wiring(job))().then(
    () => (outcome = { resolved: true }),
    (error) => (outcome = { error }),
  );
  await quiet();

  const faults = {};
  const streams = [job.source, ...job.middle, job.sink];
  const result = output();
  const isWhole = isDeepStrictEqual(result, expected.slice(0, wiring.takes));
  const succeeds = plan.ending === 'success';
  if (unhandled.length > 0) faults.unhandled = unhandled.splice(0)[0].stack;
  if (!outcome) faults.hang = true;
  else if (outcome.resolved && !isWhole) faults.falseSuccess = true;
  else if (succeeds && !outcome.resolved) faults.falseFailure = outcome.error?.stack;
  else if (!succeeds && outcome.resolved) faults.failureLost = true;
  else if (!succeeds && !wiring.crossesSocket && !isCause(outcome.error, plan.ending, planted))
    faults.causeLost = outcome.error?.stack;
  if (result && !isWhole) faults.truncated = `${result.length} of ${expected.length}`;
  const open = streams.flatMap((stream, at) => (stream.closed ? [] : at));
  if (open.length > 0) faults.open = open;
  else if (!isDeepStrictEqual(holdings(folder), NOTHING)) faults.held = holdings(folder);

  for (const stream of streams) stream.on('error', () => {}).destroy();
  await quiet();
  unhandled.length = 0;
  fs.rmSync(folder, { recursive: true });
  return faults;
}

const FILE_CODES = ['ENOENT', 'ENOTDIR', 'SPILLWAY_NO_INPUT', 'SPILLWAY_WRITE_FAILED'];

function isCause(error, ending, planted) {
  if (ending === 'an abort' || ending === 'the sink closes') return true;
  return error === planted || FILE_CODES.includes(error?.code);
}

function draw(random, wiring, ending) {
  const { needsRecords, crossesSocket } = wirings[wiring];
  const mayBeEmpty = ending === 'success' || ending === 'the source fails';
  const pick = (parts, unfit) => random.pick(Object.keys(parts).filter((name) => name !== unfit));
  return {
    wiring,
    ending,
    source: pick(sources, crossesSocket && "a builder's results"),
    middle: pick(middles),
    sink: pick(sinks, needsRecords && 'a formatter and a file stream'),
    size: random.pick([mayBeEmpty ? 0 : 1, 2, 2, 40, 40, 3000]),
    fuse: !random.oneIn(4),
    workers: random.oneIn(8) ? 2 : 'auto',
    ticks: random.below(5),
    actsLast: random.oneIn(2),
  };
}

/** Whether plain streams have such a fault: in the same plan, or else in another with its wiring and ending. */
async function isNodesOwn(plan, kind) {
  const random = new Random(0);
  for (let tries = 0; tries < 200; tries++) {
    const twin = tries < 2 ? plan : draw(random, plan.wiring, plan.ending);
    if (kind in (await faultsOf(twin, tries % 2 ? 'at once' : 'later'))) return true;
  }
  return false;
}

const report = { runs: 0, clean: 0, nodesOwn: {}, failures: [] };
const random = new Random(Number(seed));
for (const wiring of Object.keys(wirings).filter((name) => name.includes(only))) {
  for (const ending of wirings[wiring].takes ? ['success'] : Object.keys(endings)) {
    const count = draws * (ending === 'success' ? 3 : 1) + random.below(100) / 100;
    for (let left = Math.floor(count); left > 0; left--) {
      const plan = draw(random, wiring, ending);
      const faults = await faultsOf(plan);
      report.runs++;
      if (Object.keys(faults).length === 0) report.clean++;
      for (const [kind, detail] of Object.entries(faults)) {
        const summary = `${wiring}, ${ending}: ${kind}`;
        const mayBeNodes = NODE_FAULTS[wiring]?.includes(kind);
        if (mayBeNodes && (summary in report.nodesOwn || (await isNodesOwn(plan, kind))))
          report.nodesOwn[summary] = (report.nodesOwn[summary] ?? 0) + 1;
        else report.failures.push({ ...plan, faults: { [kind]: detail } });
      }
    }
  }
}
console.log(JSON.stringify(report, undefined, 1));
process.exitCode = report.failures.length > 0 ? 1 : 0;
