// Reads an open descriptor that has no end in sight, in a way that can be given up while it waits.
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { setTimeout } from 'node:timers';

type ReadCallback = (error: NodeJS.ErrnoException | null, count: number, into: Buffer) => void;

const LONGEST_PAUSE_MS = 20;

/** The stream closes `fd` when it closes, unless that is standard input. */
export function streamOf(path: string, fd: number, stats: fs.Stats): Readable {
  // On macOS, waiting for a named pipe to become readable misses its end.
  const isWaitedFor = stats.isSocket() || (stats.isFIFO() && process.platform !== 'darwin');
  if (isWaitedFor) return new (process.getBuiltinModule('node:net').Socket)({ fd, readable: true, writable: false });
  const tty = process.getBuiltinModule('node:tty');
  if (tty.isatty(fd)) return new tty.ReadStream(fd);
  return pollingStream(fd, stats.isFIFO() && fd !== 0 && !path.startsWith('/dev/fd/'));
}

/** A named pipe also reads as empty before its writer has come, which is not its end. */
function pollingStream(fd: number, awaitsWriter: boolean): Readable {
  function read(_fd: number, into: Buffer, offset: number, length: number, _position: unknown, done: ReadCallback) {
    const attempt = (tries: number): void => {
      fs.read(fd, into, offset, length, null, (error, count) => {
        if (error || count > 0) awaitsWriter = false;
        if (error ? error.code !== 'EAGAIN' : !awaitsWriter) done(error, count, into);
        else if (stream.destroyed) done(null, 0, into);
        else setTimeout(attempt, Math.min(tries, LONGEST_PAUSE_MS), tries + 1);
      });
    };
    attempt(0);
  }
  const close = (_fd: number, done: fs.NoParamCallback) => (fd === 0 ? done(null) : fs.close(fd, done));
  const stream = fs.createReadStream('', { fd, fs: { read, close } });
  return stream;
}
