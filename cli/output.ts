import fs from 'node:fs';
import { Writable } from 'node:stream';
import { OutputFile } from '../lib/io/output/output-file.js';
import { yieldScreen } from './status-line.js';

export const STANDARD_INPUT = '/dev/stdin';
export const STANDARD_OUTPUT = '/dev/stdout';

export interface OutputHooks {
  /** Called before anything is written, to throw if nothing should be. */
  check?: () => void;
  /** Called before a file is replaced. */
  checkEnd?: () => void;
  /** What comes before the first bytes, or alone if there are none. */
  opening?: string;
}

export function isStandardOutput(path: string | undefined): path is undefined | '-' | typeof STANDARD_OUTPUT {
  return path === undefined || path === '-' || path === STANDARD_OUTPUT;
}

/** Takes bytes to standard output, or to a file that is replaced only on success. */
export function outputTo(path: string | undefined, { check, checkEnd, opening = '' }: OutputHooks = {}): Writable {
  // On a file, `process.stdout` would overlook the short write of a disk that fills up.
  const isDirect = isStandardOutput(path) && (process.platform === 'win32' || !fs.fstatSync(1).isFile());
  const file = isDirect ? undefined : new OutputFile(isStandardOutput(path) ? STANDARD_OUTPUT : path);
  let isOpen = false;

  async function put(bytes: Buffer): Promise<void> {
    if (bytes.length === 0) return;
    if (file) return file.write(bytes);
    if (process.stdout.isTTY) yieldScreen();
    // A failure is reported by the stream's 'error' event, which ends the process.
    await new Promise<void>((resolve) => process.stdout.write(bytes, (error) => error ?? resolve()));
  }

  async function open(): Promise<void> {
    isOpen = true;
    check?.();
    // The reader of a pipe, such as `head`, may print to the terminal at once.
    if (isDirect) yieldScreen();
    await put(Buffer.from(opening));
  }

  async function write(bytes: Buffer): Promise<void> {
    if (!isOpen) await open();
    await put(bytes);
  }

  async function end(): Promise<void> {
    checkEnd?.();
    if (!isOpen) await open();
    await file?.commit();
  }

  return new Writable({
    construct: (done) => void Promise.resolve(file?.prepare()).then(() => done(), done),
    write: (bytes: Buffer, _encoding, done) => void write(bytes).then(() => done(), done),
    final: (done) => void end().then(() => done(), done),
    destroy: (error, done) => void Promise.resolve(file?.discard()).then(() => done(error)),
  });
}
