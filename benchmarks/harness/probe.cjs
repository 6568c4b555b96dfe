// Preloaded into a job: records the calling thread's share of the CPU time and its longest event-loop delay.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { isMainThread } = require('node:worker_threads');

const TICK_MS = 5;

/** User and system time from a Linux `stat` file. The fields are counted from the end of the command's name. */
function cpuTicks(path) {
  const fields = readFileSync(path, 'utf8').split(') ').at(-1).split(' ');
  return Number(fields[11]) + Number(fields[12]);
}

function callerShare() {
  const thread = `/proc/self/task/${process.pid}/stat`;
  return existsSync(thread) ? cpuTicks(thread) / cpuTicks('/proc/self/stat') : undefined;
}

if (isMainThread) {
  // A timer of our own, because monitorEventLoopDelay misses a stall before its first tick and after its last.
  let lastTick = performance.now();
  let loopDelayMs = 0;
  const tick = () => {
    const now = performance.now();
    loopDelayMs = Math.max(loopDelayMs, now - lastTick - TICK_MS);
    lastTick = now;
  };
  setInterval(tick, TICK_MS).unref();
  process.on('exit', () => {
    tick();
    writeFileSync(process.env.SPILLWAY_BENCH_PROBE, JSON.stringify({ callerShare: callerShare(), loopDelayMs }));
  });
}
