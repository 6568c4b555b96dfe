// The entry point of a worker thread. It serves one job at a time.
import { parentPort, workerData } from 'node:worker_threads';
import { allocate, free, transferListOf } from '../base/bytes.js';
import { SegmentRunner } from '../exec/segment-runner.js';
import { guardOf, loadShipped } from '../functions/load.js';
import { firstMismatch, RealmWatch } from '../functions/realm.js';
import { callsOf, loadCalls } from '../plan/calls.js';
import { blocksOf } from '../shuffle/run.js';
import { TaskChannel } from '../task/channel.js';
import type { Task } from '../task/task.js';
import { unpackContexts } from './contexts.js';
import { packError } from './error-transfer.js';
import { type Answer, bytesOfEvent, type FromWorker, packEvent, type Request, type ToWorker } from './messages.js';
import { Whereabouts } from './whereabouts.js';

interface Executor {
  runner: SegmentRunner;
  creditBytes: number;
  /** The unit that answers for whatever happens outside the functions that show themselves. */
  unit: number;
  /** The end of the line of tasks, unless they may overlap. */
  queue: Promise<void> | undefined;
  guards: (() => void)[];
}

const executors = new Map<number, Executor>();
const shares = new Map<number | undefined, ReturnType<typeof unpackContexts>>();
const channels = new Map<number, TaskChannel>();
/** All that has started and not ended. */
const pending = new Set<Promise<unknown>>();
const whereabouts = new Whereabouts(workerData as Int32Array);
/** Set before the first of the users' code runs here. */
let realm: RealmWatch | undefined;

function post(message: FromWorker, owned: Uint8Array[] = []): void {
  parentPort!.postMessage(message, transferListOf(owned));
}

function track(work: Promise<unknown>): void {
  pending.add(work);
  void work.then(() => pending.delete(work));
}

async function open(request: Request & { type: 'open' }): Promise<Answer> {
  const { spec, preloads, firstUnit, fidelity } = request;
  const share = shares.get(request.contexts);
  const callers = spec.units.flatMap(({ operation }, at) => (callsOf(operation).length > 0 ? at : []));
  if (callers.length > 0) realm ??= new RealmWatch();
  const unit = firstUnit + (callers[0] ?? 0);
  whereabouts.rest(unit);
  const contextAt = (place: unknown) => share?.contexts[place as number];
  const guards: Executor['guards'] = [];
  const loadUnit = async (unitSpec: (typeof spec.units)[number], at: number) => ({
    ...unitSpec,
    context: contextAt(unitSpec.context),
    operation: await loadCalls(unitSpec.operation, async ({ call }) => {
      const shipped = call.kind === 'source' ? { ...call, data: call.data.map(contextAt) } : call;
      const loaded = await loadShipped(shipped, preloads[at]);
      guards.push(guardOf(shipped));
      // The tasks of two segments take turns only where a transform waits.
      const showsItself = callers.length > 1 || unitSpec.role === 'transform';
      return showsItself ? whereabouts.showing(loaded, firstUnit + at) : loaded;
    }),
  });
  const loadUnits = () => Promise.all(spec.units.map(loadUnit));
  const units = await (realm?.whileLoading(loadUnits) ?? loadUnits());
  const declined = firstMismatch(request.realm);
  if (declined !== undefined) return { declined };
  const runner = new SegmentRunner({ ...spec, units }, true, { fidelity, known: share?.objects });
  const queue = request.concurrent ? undefined : Promise.resolve();
  executors.set(request.executor, { runner, creditBytes: spec.creditBytes, unit, queue, guards });
  return undefined;
}

function start(id: number, executor: Executor, task: Task): void {
  const channel = new TaskChannel(executor.creditBytes, (event) =>
    post({ type: 'event', id, event: packEvent(event) }, bytesOfEvent(event)),
  );
  const run = async () => {
    whereabouts.rest(executor.unit);
    if (channels.has(id)) await executor.runner.run(task, channel);
    channels.delete(id);
  };
  channels.set(id, channel);
  track(executor.queue ? (executor.queue = executor.queue.then(run)) : run());
}

function finish({ runner, unit, guards }: Executor): Answer {
  whereabouts.rest(unit);
  for (const guard of guards) guard();
  return runner.finish();
}

async function cancel(): Promise<undefined> {
  for (const channel of channels.values()) channel.cancel();
  channels.clear();
  await Promise.all(pending);
  return undefined;
}

async function reset(): Promise<Answer> {
  await cancel();
  for (const { runner } of executors.values()) runner.close();
  executors.clear();
  shares.clear();
  // What a function logged reaches the terminal through the calling thread, which may exit once the job is done.
  const unwritten = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
  await Promise.all(unwritten.map((stream) => new Promise((resolve) => stream.write('', resolve))));
  return { spoiled: realm?.hasChanged() ?? false };
}

async function answer(id: number, work: () => Promise<Answer> | Answer): Promise<void> {
  try {
    const result = await work();
    post({ type: 'answer', id, answer: result }, result && 'runs' in result ? blocksOf(result.runs) : []);
  } catch (error) {
    post({ type: 'refusal', id, error: packError(error) });
  }
}

// The first buffer that a thread frees makes V8 throw away all compiled code that touches bytes. Now there is none.
free(allocate(64 * 1024));

parentPort!.on('message', (message: ToWorker) => {
  switch (message.type) {
    case 'contexts':
      shares.set(message.number, unpackContexts(message, message.count));
      return free(message.bytes);
    case 'open':
      return track(answer(message.id, () => open(message)));
    case 'task':
      return start(message.id, executors.get(message.executor)!, message.task);
    case 'credit':
      return channels.get(message.id)?.acknowledge(message.weight);
    case 'finish':
      return track(answer(message.id, () => finish(executors.get(message.executor)!)));
    case 'close':
      executors.get(message.executor)?.runner.close();
      return void executors.delete(message.executor);
    case 'cancel':
      return void answer(message.id, cancel);
    case 'reset':
      return void answer(message.id, reset);
  }
});
