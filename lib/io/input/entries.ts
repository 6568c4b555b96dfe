// What is in a folder, and what is at a path. What is not there is no error, but what cannot be looked at is.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { absolutePath } from '../../base/paths.js';
import { readFailed } from './errors.js';

export interface Entry {
  path: string;
  /** Of what the path leads to. A broken link has none. */
  stats: fs.Stats | undefined;
}

type Call<Result> = (path: string, done: (error: NodeJS.ErrnoException | null, result: Result) => void) => void;

const NOT_THERE = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP']);
const CALLS_AT_ONCE = 64;

export async function lookUp(path: string): Promise<Entry | undefined> {
  const stats = await ifThere<fs.Stats>(path, fs.stat);
  if (stats || (await ifThere<fs.Stats>(path, fs.lstat))) return { path, stats };
  await checkSpelling(path);
  return undefined;
}

export async function listFolder(folder: string): Promise<fs.Dirent[]> {
  const listing = await ifThere<fs.Dirent[]>(folder || '.', (path, done) =>
    fs.readdir(path, { withFileTypes: true }, done),
  );
  if (!listing) await checkSpelling(folder);
  return listing ?? [];
}

/** With every link followed. A pipe has no such path, and keeps its own. */
export function realPath(path: string): Promise<string> {
  return promisify(fs.realpath.native)(path).catch(() => absolutePath(path));
}

export async function mapInBatches<Item, Result>(
  items: Item[],
  call: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let from = 0; from < items.length; from += CALLS_AT_ONCE) {
    results.push(...(await Promise.all(items.slice(from, from + CALLS_AT_ONCE).map(call))));
  }
  return results;
}

function ifThere<Result>(path: string, call: Call<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    call(path, (error, result) => {
      if (!error) resolve(result);
      else if (NOT_THERE.has(error.code ?? '')) resolve(undefined);
      else reject(readFailed(path, error));
    });
  });
}

/** A listing gives U+FFFD for bytes that are not UTF-8, and under that name the file seems not to be there. */
async function checkSpelling(path: string): Promise<void> {
  const end = path.indexOf('/', path.lastIndexOf('\ufffd'));
  const spelled = end < 0 ? path : path.slice(0, end);
  if (!spelled.includes('\ufffd') || (await ifThere<fs.Stats>(spelled, fs.lstat))) return;
  throw readFailed(spelled, new Error('its name is not UTF-8. Rename it'));
}
