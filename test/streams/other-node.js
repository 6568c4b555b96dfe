// Changes the private workings of Node's streams as a later release might, runs some jobs, and prints what they gave.
// Usage: node other-node.js CHANGE
import { once } from 'node:events';
import { compose, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { drain, map, sort } from '../../build/streams/index.js';
import { closed } from '../faults/holdings.js';
import { range, run } from '../stages/support.js';

/** Gives the listeners that are added to any Readable other names. */
function rename(nameOf) {
  const { on } = Readable.prototype;
  Readable.prototype.on = function (event, listener) {
    const named = listener.listener ?? listener;
    Object.defineProperty(named, 'name', { value: nameOf(event, named.name) });
    return on.call(this, event, listener);
  };
}

/** Replaces `pipe` and `unpipe`. `listen(source, destination)` starts the flow, and gives what stops it. */
function replacePipe(listen, errorListeners = 1) {
  const undoers = new WeakMap();
  Readable.prototype.pipe = function (destination, options) {
    const stop = listen(this, destination);
    const rethrowers = range(errorListeners, () => (error) => {
      this.unpipe(destination);
      if (destination.listenerCount('error') === 0) throw error;
    });
    for (const listener of rethrowers) destination.prependListener('error', listener);
    if (options?.end !== false) this.once('end', () => destination.end());
    undoers.set(destination, () => {
      stop();
      for (const listener of rethrowers) destination.off('error', listener);
    });
    destination.emit('pipe', this);
    return destination;
  };
  Readable.prototype.unpipe = function (destination) {
    undoers.get(destination)();
    destination.emit('unpipe', this);
    return this;
  };
}

function byData(source, destination) {
  function ondata(record) {
    if (!destination.write(record)) this.pause();
  }
  source.on('data', ondata).resume();
  destination.on('drain', () => source.resume());
  return () => source.off('data', ondata);
}

function byReadable(source, destination) {
  const pump = () => {
    for (let record; !destination.writableNeedDrain && (record = source.read()) !== null;) destination.write(record);
  };
  source.on('readable', pump);
  destination.on('drain', pump);
  return () => source.off('readable', pump);
}

/** The stream hands each record to the pipe itself, from `push` if it flows, or else from `read`. */
function byNoListener(source, destination) {
  const { push, read } = source;
  const send = (record) => destination.write(record) || source.pause();
  source.push = (record) => {
    if (record === null || !source.readableFlowing || source.readableLength > 0) return push.call(source, record);
    source.emit('data', record);
    send(record);
    return true;
  };
  source.read = (size) => {
    const record = read.call(source, size);
    if (record !== null) send(record);
    return record;
  };
  destination.on('drain', () => source.resume());
  source.resume();
  return () => Object.assign(source, { push, read });
}

const changes = {
  nothing() {},
  'every name': () => rename((_, name) => `new_${name}`),
  "every 'end' listener to endFn": () => rename((event, name) => (event === 'end' ? 'endFn' : name)),
  "pipe to listen for 'readable'": () => replacePipe(byReadable),
  'pipe to need no listener': () => replacePipe(byNoListener),
  "pipe to have no 'error' listener": () => replacePipe(byData, 0),
  "pipe to have two 'error' listeners": () => replacePipe(byData, 2),
};
changes[process.argv[2]]();

const numbers = range(5000);
const same = () => map((n) => n);
const areNumbers = (records) => records.join() === numbers.join();
const failingStages = () => [same(), map((n) => n.no.such), drain()];
const connect = (stages) => stages.reduce((from, to) => from.pipe(to), Readable.from([1]));
const thrown = [];
process.on('uncaughtException', (error) => thrown.push(error.message));

const jobs = {
  async fuses() {
    const second = same();
    const { write } = second;
    let isWritten = false;
    second.write = (record) => ((isWritten = true), write.call(second, record));
    return areNumbers(await run(numbers, same(), second)) ? !isWritten : 'wrong';
  },
  async 'shows a listener every record'() {
    const heard = [[], []];
    const stages = heard.map((records) => same().on('data', (n) => records.push(n)));
    return [await run(numbers, ...stages), ...heard].every(areNumbers);
  },
  async 'leaves a stage open'() {
    const last = sort();
    await pipeline(Readable.from([2, 0]), same(), last, { end: false });
    return (await last.end(1).toArray()).join() === '0,1,2';
  },
  composes: async () => (await compose(Readable.from([1, 2]), same(), same()).toArray()).join() === '1,2',
  async 'gives an error to the one listener'() {
    const stages = failingStages();
    connect(stages);
    await Promise.all([once(stages[1], 'error'), closed(stages[1])]);
    await new Promise(setImmediate);
    return thrown.splice(0).length === 0;
  },
  async 'throws an unheard error once'() {
    connect(failingStages());
    await once(process, 'beforeExit');
    return thrown.splice(0).length === 1;
  },
};
const results = {};
for (const [name, job] of Object.entries(jobs)) results[name] = await job().catch(String);
console.log(JSON.stringify(results));
