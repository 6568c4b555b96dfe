import type fs from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SpillwayError, type Warning } from '../../base/errors.js';
import { rule } from '../../base/options.js';
import { absolutePath, tidyPath } from '../../base/paths.js';
import { type Entry, lookUp, mapInBatches, realPath } from './entries.js';
import { readFailed } from './errors.js';
import { walkFolder } from './folders.js';
import type { Glob } from './glob/glob.js';
import { isStandardInput, statStandardInput } from './standard-input.js';

/** A file, a folder, a glob, or a list of these. */
export type Paths = string | URL | readonly (string | URL)[];

export interface InputFile {
  path: string;
  /** Unknown for a pipe or a device. */
  size: number | undefined;
}

interface Found {
  path: string;
  stats: fs.Stats;
}

const GLOB_SYNTAX = sep === '/' ? /[*?[{(\\]/ : /[*?[{(]/;

export const pathsRule = rule('a path, a file: URL, a glob or a list of these', (value) =>
  Array.isArray(value) ? value.every(isPath) : isPath(value),
);

function isPath(value: unknown): boolean {
  return value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && /^[^\0]+$/.test(value);
}

/** The files in path order, each once. Every path that was named must give at least one. */
export async function findFiles(paths: Paths, warn?: (warning: Warning) => void): Promise<InputFile[]> {
  const named = [paths].flat();
  if (named.length === 0) throw new SpillwayError('SPILLWAY_NO_INPUT', 'The list of paths to read is empty');
  const found: Found[][] = [];
  const globs: Glob[] = [];
  for (const path of named) {
    const isUrl = path instanceof URL || path.startsWith('file://');
    found.push(await expand(isUrl ? fileURLToPath(path) : path, isUrl ? undefined : globs));
  }
  const files = await eachOnce(inPathOrder(found.flat()));
  if (warn) for (const glob of globs) await glob.warnOfUnread(files, warn);
  return files.map(({ path, stats }) => ({ path, size: stats.isFile() ? stats.size : undefined }));
}

/** Without `globs`, the path is never taken for one. */
async function expand(path: string, globs: Glob[] | undefined): Promise<Found[]> {
  if (isStandardInput(path)) return [{ path, stats: statStandardInput(path) }];
  const entry = await lookUp(path);
  if (entry?.stats && !entry.stats.isDirectory()) return [{ path, stats: entry.stats }];
  let files: Found[] = [];
  let problem = entry ? `${path} is a broken link` : `There is no file or folder ${path}`;
  if (entry?.stats) {
    files = await filesOf([entry]);
    problem = `The folder ${path} holds no files to read (markers and names that start with a dot are passed over)`;
  } else if (globs && GLOB_SYNTAX.test(path)) {
    const glob = await (await import('./glob/glob.js')).Glob.expand(path);
    globs.push(glob);
    files = await filesOf(glob.wanted);
    if (files.length === 0) problem = await glob.whyNoFiles();
  }
  if (files.length > 0) return files;
  const where = entry || isAbsolute(path) ? '' : ` (the working folder is ${process.cwd()})`;
  throw new SpillwayError('SPILLWAY_NO_INPUT', problem + where);
}

/** Opens the folders. Pipes and sockets are read only when they are named, since they may never end. */
async function filesOf(entries: Entry[]): Promise<Found[]> {
  const files: Found[] = [];
  const seen = new Set<string>();
  const add = ({ path, stats }: Entry) => {
    if (!stats) throw readFailed(tidyPath(path), new Error('it is a broken link, or was removed'));
    if (stats.isFile()) files.push({ path: tidyPath(path), stats });
  };
  for (const entry of entries) {
    if (!entry.stats?.isDirectory()) add(entry);
    else for await (const inside of walkFolder(entry.path, seen)) inside.forEach(add);
  }
  return files;
}

/** By code point and with one separator, so that the order is the same on every system. */
function inPathOrder(files: Found[]): Found[] {
  return files
    .map((file) => ({ file, key: Buffer.from(absolutePath(file.path).replaceAll(sep, '/')) }))
    .sort((a, b) => Buffer.compare(a.key, b.key))
    .map(({ file }) => file);
}

/** Of the paths that have one real path, keeps the one that is most like it. */
async function eachOnce(files: Found[]): Promise<Found[]> {
  // Only paths with the same inode need their real paths looked up. Hard links share one, and are separate files.
  const counts = new Map<number, number>();
  for (const { stats } of files) counts.set(stats.ino, (counts.get(stats.ino) ?? 0) + 1);
  const alike = files.filter(({ stats }) => counts.get(stats.ino)! > 1);
  const reals = await mapInBatches(alike, ({ path }) => realPath(path));
  const best = new Map<string, { file: Found; likeness: number }>();
  for (const [index, file] of alike.entries()) {
    const likeness = commonEnding(absolutePath(file.path), reals[index]);
    if (likeness > (best.get(reals[index])?.likeness ?? -1)) best.set(reals[index], { file, likeness });
  }
  const kept = new Set(Array.from(best.values(), ({ file }) => file));
  return files.filter((file) => counts.get(file.stats.ino) === 1 || kept.has(file));
}

/** How many names the two paths share at their ends. */
function commonEnding(one: string, other: string): number {
  const [ones, others] = [one.split(sep), other.split(sep)];
  let count = 0;
  while (ones.length > 0 && ones.pop() === others.pop()) count++;
  return count;
}
