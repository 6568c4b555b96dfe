import fs from 'node:fs';
import { join, normalize, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SpillwayError } from '../errors.js';
import type { Warning } from '../formats/types.js';
import { rule } from '../options.js';
import { readFailed } from './errors.js';
import { isStandardInput, sizeOfStandardInput } from './standard-input.js';

/** A file, a folder, a glob, or a list of these. */
export type Paths = string | URL | readonly (string | URL)[];

export interface InputFile {
  path: string;
  /** Unknown for a pipe or a device. */
  size: number | undefined;
}

type ReaddirCallback = (error: Error | null, entries: fs.Dirent[]) => void;

const GLOB_SYNTAX = /[*?[{(]/;
const NOT_THERE = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG']);
const STATS_AT_ONCE = 64;

export const pathsRule = rule('a path, a file: URL, a glob or a list of these', (value) =>
  Array.isArray(value) ? value.every(isPath) : isPath(value),
);

function isPath(value: unknown): boolean {
  return value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && /^[^\0]+$/.test(value);
}

/** The files in path order, each once. Every path that was named must give at least one. */
export async function findFiles(paths: Paths, _warn?: (warning: Warning) => void): Promise<InputFile[]> {
  const named = [paths].flat();
  if (named.length === 0) throw new SpillwayError('SPILLWAY_NO_INPUT', 'The list of paths to read is empty');
  const files = new Map<string, InputFile>();
  for (const path of named) {
    const isUrl = path instanceof URL || path.startsWith('file://');
    for (const file of await expand(isUrl ? fileURLToPath(path) : path, !isUrl)) {
      const absolute = resolve(file.path);
      if (!files.has(absolute)) files.set(absolute, file);
    }
  }
  // By code point and with one separator, so that the order is the same on every system.
  return Array.from(files, ([absolute, file]) => ({ file, key: Buffer.from(absolute.replaceAll(sep, '/')) }))
    .sort((a, b) => Buffer.compare(a.key, b.key))
    .map(({ file }) => file);
}

async function expand(path: string, mayBeGlob: boolean): Promise<InputFile[]> {
  if (isStandardInput(path)) return [{ path, size: sizeOfStandardInput(path) }];
  const stats = await stat(path);
  if (stats && !stats.isDirectory()) return [{ path, size: stats.isFile() ? stats.size : undefined }];
  const files: InputFile[] = [];
  let problem: string;
  if (stats) {
    await addFolder(path, files, [identity(stats)]);
    problem = `The folder ${path} holds no files to read (names that start with a dot are passed over)`;
  } else if (mayBeGlob && GLOB_SYNTAX.test(path)) {
    await addPaths(await matchGlob(path), files, []);
    problem = `No file matches ${path}`;
  } else {
    problem = `There is no file or folder ${path}`;
  }
  if (files.length > 0) return files;
  const where = stats || resolve(path) === normalize(path) ? '' : ` (the working folder is ${process.cwd()})`;
  throw new SpillwayError('SPILLWAY_NO_INPUT', problem + where);
}

async function matchGlob(path: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  const pattern = path.replaceAll(sep, '/');
  // Searching from the pattern's fixed start keeps the paths as the user spelled them.
  const base = pattern.slice(0, pattern.lastIndexOf('/', pattern.search(/[*?[{(\\]/)) + 1);
  // The search passes over a folder that it cannot list, which would lose its files without a word.
  let failure: SpillwayError | undefined;
  function readdir(folder: string, options: { withFileTypes: true }, done: ReaddirCallback): void {
    fs.readdir(folder, options, (error, entries) => {
      if (error && !NOT_THERE.has(error.code ?? '')) failure ??= readFailed(folder, error);
      done(error, entries);
    });
  }
  const options = { cwd: resolve(base), expandDirectories: false, fs: { readdir: readdir as typeof fs.readdir } };
  const matches = await glob(pattern.slice(base.length), options);
  if (failure) throw failure;
  return matches.map((match) => join(base, match));
}

/** `above` identifies the folders that lead here, so that a link back to one of them is not followed for ever. */
async function addFolder(folder: string, files: InputFile[], above: string[]): Promise<void> {
  const names = await new Promise<string[]>((resolve, reject) => {
    fs.readdir(folder, (error, names) => (error ? reject(readFailed(folder, error)) : resolve(names)));
  });
  const paths = names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
  await addPaths(paths, files, above);
}

/** Pipes and sockets are read only when they are named, since they may never end. */
async function addPaths(paths: string[], files: InputFile[], above: string[]): Promise<void> {
  for (let from = 0; from < paths.length; from += STATS_AT_ONCE) {
    const batch = paths.slice(from, from + STATS_AT_ONCE);
    for (const [index, stats] of (await Promise.all(batch.map(stat))).entries()) {
      const path = batch[index];
      if (!stats) throw readFailed(path, new Error('it is a broken link, or was removed'));
      if (stats.isFile()) files.push({ path, size: stats.size });
      else if (stats.isDirectory() && !above.includes(identity(stats))) {
        await addFolder(path, files, [...above, identity(stats)]);
      }
    }
  }
}

function identity(stats: fs.Stats): string {
  return `${stats.dev}:${stats.ino}:${stats.birthtimeMs}`;
}

function stat(path: string): Promise<fs.Stats | undefined> {
  return new Promise((resolve, reject) => {
    fs.stat(path, (error, stats) => {
      if (!error) resolve(stats);
      else if (NOT_THERE.has(error.code ?? '')) resolve(undefined);
      else reject(readFailed(path, error));
    });
  });
}
