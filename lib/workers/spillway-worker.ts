// The entry point of a worker thread. It serves one job at a time.
import { parentPort } from 'node:worker_threads';
import { allocate, free } from '../codec/bytes.js';
import { loadShipped } from '../functions/load.js';
import { Port } from '../operators/port.js';
import { SegmentRunner } from '../operators/segment-runner.js';
import type { Summary, Task } from '../operators/task.js';
import { loadCalls } from '../plan/calls.js';
import { blocksOf } from '../shuffle/run.js';
import { packError } from './error-transfer.js';
import {
  bytesOfEvent,
  type FromWorker,
  packEvent,
  type Request,
  type ToWorker,
  transferListOf,
  unpackValue,
} from './messages.js';

interface Station {
  runner: SegmentRunner;
  creditBytes: number;
  /** The end of the line of tasks, unless they may overlap. */
  queue: Promise<void> | undefined;
}

const stations = new Map<number, Station>();
const contexts = new Map<unknown, unknown>();
const ports = new Map<number, Port>();
/** All that has started and not ended. */
const pending = new Set<Promise<unknown>>();

function post(message: FromWorker, owned: Uint8Array[] = []): void {
  parentPort!.postMessage(message, transferListOf(owned));
}

function track(work: Promise<unknown>): void {
  pending.add(work);
  void work.then(() => pending.delete(work));
}

async function open({ station, spec, preloads, concurrent }: Request & { type: 'open' }): Promise<undefined> {
  const units = spec.units.map(async (unit, at) => ({
    ...unit,
    context: contexts.get(unit.context),
    operation: await loadCalls(unit.operation, ({ call }) => loadShipped(call, preloads[at])),
  }));
  const runner = new SegmentRunner({ ...spec, units: await Promise.all(units) }, true);
  stations.set(station, { runner, creditBytes: spec.creditBytes, queue: concurrent ? undefined : Promise.resolve() });
  return undefined;
}

function start(id: number, station: Station, task: Task): void {
  const port = new Port(station.creditBytes, (event) =>
    post({ type: 'event', id, event: packEvent(event) }, bytesOfEvent(event)),
  );
  const run = async () => {
    if (ports.has(id)) await station.runner.run(task, port);
    ports.delete(id);
  };
  ports.set(id, port);
  track(station.queue ? (station.queue = station.queue.then(run)) : run());
}

async function cancel(): Promise<undefined> {
  for (const port of ports.values()) port.cancel();
  ports.clear();
  await Promise.all(pending);
  return undefined;
}

async function reset(): Promise<undefined> {
  await cancel();
  for (const { runner } of stations.values()) runner.close();
  stations.clear();
  contexts.clear();
  // What a function logged reaches the terminal through the calling thread, which may exit once the job is done.
  const unwritten = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
  await Promise.all(unwritten.map((stream) => new Promise((resolve) => stream.write('', resolve))));
  return undefined;
}

async function answer(id: number, work: () => Promise<undefined> | Summary): Promise<void> {
  try {
    const summary = await work();
    post({ type: 'answer', id, summary }, blocksOf(summary?.runs ?? []));
  } catch (error) {
    post({ type: 'refusal', id, error: packError(error) });
  }
}

// The first buffer that a thread frees makes V8 throw away all compiled code that touches bytes. Now there is none.
free(allocate(64 * 1024));

parentPort!.on('message', (message: ToWorker) => {
  switch (message.type) {
    case 'context':
      contexts.set(message.number, unpackValue(message.bytes));
      return free(message.bytes);
    case 'open':
      return track(answer(message.id, () => open(message)));
    case 'task':
      return start(message.id, stations.get(message.station)!, message.task);
    case 'credit':
      return ports.get(message.id)?.acknowledge(message.weight);
    case 'finish':
      return track(answer(message.id, () => stations.get(message.station)!.runner.finish()));
    case 'close':
      stations.get(message.station)?.runner.close();
      return void stations.delete(message.station);
    case 'cancel':
      return void answer(message.id, cancel);
    case 'reset':
      return void answer(message.id, reset);
  }
});
