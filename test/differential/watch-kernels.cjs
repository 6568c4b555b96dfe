// Preloaded in every thread. Counts, in shared memory, the calls in which each kernel took something on.
const { getEnvironmentData, isMainThread, setEnvironmentData } = require('node:worker_threads');

const advanced = (result, start) => result > start;
const always = () => true;
const some = (count) => count > 0;
const KERNELS = {
  passUnmarkedRows: advanced,
  findItems: advanced,
  splitLines: some,
  splitCsv: some,
  readNumbers: always,
  readDates: always,
  readBooleans: always,
  unpack: always,
  keepRows: always,
  writeEntries: advanced,
  encodeRows: advanced,
  toNumbers: always,
  addColumn: always,
  splitMembers: some,
  doubleBuckets: always,
  drainSome: always,
  sortSome: always,
  mergeEntries: always,
  readRecords: some,
  readGroups: some,
  readResults: some,
  readJoined: some,
  writeRows: advanced,
};
const names = Object.keys(KERNELS);

if (isMainThread) setEnvironmentData('kernel calls', new Int32Array(new SharedArrayBuffer(names.length * 8)));
const calls = getEnvironmentData('kernel calls');

function watched([name, kernel]) {
  if (!(name in KERNELS)) return [name, kernel];
  const slot = names.indexOf(name) * 2 + Number(!isMainThread);
  const counting = (...args) => {
    const result = kernel(...args);
    if (KERNELS[name](result, args[0])) Atomics.add(calls, slot, 1);
    return result;
  };
  return [name, counting];
}

if (process.env.SPILLWAY_TEST_KERNELS === 'off') {
  delete globalThis.WebAssembly;
} else {
  const { Instance } = WebAssembly;
  WebAssembly.Instance = function (...args) {
    return { exports: Object.fromEntries(Object.entries(new Instance(...args).exports).map(watched)) };
  };
}

/** Each kernel's calls on the calling thread, and on workers. */
exports.kernelCalls = () => Object.fromEntries(names.map((name, at) => [name, [calls[at * 2], calls[at * 2 + 1]]]));
