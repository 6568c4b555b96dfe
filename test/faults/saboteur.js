// Patches the file system of the thread that imports it. File operations are counted over all threads, and serve as the
// clock of the sweep: every phase of a job that reads, spills and writes has some.
import fs from 'node:fs';
import { BroadcastChannel, getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';

if (isMainThread) setEnvironmentData('saboteur', new Int32Array(new SharedArrayBuffer(64)));
const cells = getEnvironmentData('saboteur');
const channel = new BroadcastChannel('saboteur');

const CLOCKS = ['open', 'read', 'readSync', 'write', 'writeSync', 'rename', 'any', 'worker'];
const ACTIONS = ['none', 'fail', 'shorten', 'damage', 'exit', 'call'];
const [CLOCK, ACTION, DUE, FIRED, ROUND] = [10, 11, 12, 13, 14];
let onCall;

/** At the `due`th operation on `clock`, does `action`. The action 'call' runs `call` on the main thread. */
export function arm({ clock = 'any', action = 'none', due = 0, call } = {}) {
  cells.fill(0, 0, ROUND);
  cells.set([CLOCKS.indexOf(clock), ACTIONS.indexOf(action), due], CLOCK);
  cells[ROUND]++;
  onCall = call;
}

export const counted = (clock) => cells[CLOCKS.indexOf(clock)];
export const hasFired = () => cells[FIRED] === 1;

channel.onmessage = ({ data }) => data === cells[ROUND] && onCall?.();
channel.unref();

function tick(clock) {
  let action = 'none';
  for (const name of [clock, 'any', ...(isMainThread ? [] : ['worker'])]) {
    const at = CLOCKS.indexOf(name);
    if (Atomics.add(cells, at, 1) + 1 === cells[DUE] && at === cells[CLOCK]) action = ACTIONS[cells[ACTION]];
  }
  if (action !== 'none') cells[FIRED] = 1;
  if (action === 'exit') process.exit(3);
  if (action === 'call' && isMainThread) queueMicrotask(onCall);
  else if (action === 'call') channel.postMessage(cells[ROUND]);
  return action;
}

function patch(name, clock) {
  const real = fs[name];
  fs[name] = (...args) => {
    const [target, bytes, offset, length] = args;
    if (typeof target === 'number' ? target <= 2 : !String(target).includes('spillway-sweep-')) return real(...args);
    const action = tick(clock);
    if (action === 'fail') {
      const error = Object.assign(new Error(`EIO: injected, ${name}`), { code: 'EIO' });
      if (name.endsWith('Sync')) throw error;
      return void setImmediate(args.at(-1), error);
    }
    if (action === 'shorten') args[3] = Math.ceil(length / 3);
    const result = real(...args);
    // Only spill is written synchronously, and only it has checksums.
    if (action === 'damage') {
      const wrong = Buffer.of(bytes[offset + (length >> 1)] ^ 0x10);
      real(target, wrong, 0, 1, args[4] + (length >> 1));
    }
    return result;
  };
}

for (const name of ['open', 'openSync', 'mkdtempSync']) patch(name, 'open');
for (const name of ['read', 'readSync', 'write', 'writeSync', 'rename']) patch(name, name);
