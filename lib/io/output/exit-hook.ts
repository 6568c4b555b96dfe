// Cleans up when the process exits or a signal is about to end it. Listeners exist only while a cleanup is pending.
//
// The package signal-exit does this job, but it makes SIGXFSZ fatal, so a file size limit would kill the process in
// place of failing a write, and it overrules a handler that the application added with `once`.

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', process.platform === 'win32' ? 'SIGBREAK' : 'SIGQUIT'] as const;
/** Marks our listener, so that two copies of this package do not each wait for the other to end the process. */
const ONLY_CLEANS_UP = Symbol.for('spillway.onlyCleansUp');

const cleanups = new Set<() => void>();

/** `cleanup` must be synchronous and must not throw. Returns the function that withdraws it. */
export function onExit(cleanup: () => void): () => void {
  if (cleanups.size === 0) {
    Object.assign(onSignal, { [ONLY_CLEANS_UP]: true });
    process.on('exit', cleanUp);
    // First in line, to see the application's `once` listeners before they remove themselves.
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }
  cleanups.add(cleanup);
  return () => {
    if (cleanups.delete(cleanup) && cleanups.size === 0) unhook();
  };
}

function unhook(): void {
  process.off('exit', cleanUp);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function cleanUp(): void {
  // The latest first, since an earlier one may remove the folder that it is in.
  for (const cleanup of [...cleanups].reverse()) cleanup();
  cleanups.clear();
  unhook();
}

function onSignal(signal: NodeJS.Signals): void {
  const others = process.listeners(signal).filter((listener) => !(ONLY_CLEANS_UP in listener));
  if (others.length > signalExitListeners()) return;
  cleanUp();
  // Raised again with no listener, the signal gives its usual exit status. Windows can raise only some signals.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, process.platform === 'win32' ? 'SIGINT' : signal);
}

/** signal-exit, versions 4 and 3, also waits until it is the last listener. It does not count as a handler. */
function signalExitListeners(): number {
  const emitters = [
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
    Reflect.get(process, '__signal_exit_emitter__'),
  ] as ({ count?: number } | undefined)[];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}
