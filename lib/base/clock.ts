import { setImmediate } from 'node:timers';

/** Work gives way this often, so that timers, signals and an application's other requests get their turn. */
const SLICE_MS = 10;

let sliceStart = 0;

export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

export function giveWay(): Promise<void> | undefined {
  if (now() - sliceStart < SLICE_MS) return undefined;
  return new Promise((resolve) =>
    setImmediate(() => {
      sliceStart = now();
      resolve();
    }),
  );
}
