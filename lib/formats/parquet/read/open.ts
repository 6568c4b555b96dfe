import fs from 'node:fs';
import { promisify } from 'node:util';
import { SpillwayError } from '../../../base/errors.js';
import { readFailed } from '../../../io/input/errors.js';
import type { InputFile } from '../../../io/input/find-files.js';
import { FileSource } from '../../../io/input/open-file.js';
import { checkIsAlone, type Footer, footerLength, readFooter, TRAILER_BYTES } from './footer.js';
import { readAt } from './read-at.js';

export async function footerOf(file: InputFile, signal: AbortSignal = new AbortController().signal): Promise<Footer> {
  const { source, footer } = await openPart(file, signal);
  await source.close();
  return footer;
}

export async function openPart(
  { path, size }: InputFile,
  signal: AbortSignal,
): Promise<{ source: FileSource; footer: Footer }> {
  signal.throwIfAborted();
  if (size === undefined) {
    const message = `Cannot read ${path}: Parquet is read from its end, which a pipe does not allow. Save it as a file`;
    throw new SpillwayError('SPILLWAY_BAD_INPUT', message);
  }
  const fd = await promisify(fs.open)(path, 'r').catch((cause: unknown) => Promise.reject(readFailed(path, cause)));
  const source = new FileSource(path, fd, fs.fstatSync(fd).size, signal);
  try {
    const tail = (length: number) => readAt(fd, source.size - length, length, path);
    const length = footerLength(tail(Math.min(source.size, TRAILER_BYTES)), source.size, path);
    const footer = readFooter(tail(length), source.size, path);
    checkIsAlone(footer, (position, count) => readAt(fd, position, count, path), path);
    return { source, footer };
  } catch (error) {
    await source.close();
    throw error;
  }
}
