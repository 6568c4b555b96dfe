// Which of a folder's files are its data.
import { pathIn } from '../../base/paths.js';
import { type Entry, listFolder, lookUp, mapInBatches, realPath } from './entries.js';

/** Hadoop passes over every name that starts with `_`, but people give such names to data: `_2024.csv`. */
const MARKER =
  /^(?:_SUCCESS|_temporary|_spark_metadata|_(?:started|committed)_(?:vacuum)?\d+|Thumbs\.db|desktop\.ini)$/;
const UNFINISHED_OR_EMPTY = ['._COPYING_', '.crdownload', '.filepart', '_$folder$'];

export function isMarker(name: string): boolean {
  return MARKER.test(name) || UNFINISHED_OR_EMPTY.some((ending) => name.endsWith(ending));
}

/**
 * All but the folders, from `top` and below, one folder's at a time. Links are followed last, and only to folders whose
 * real paths are not yet in `seen`.
 */
export async function* walkFolder(top: string, seen = new Set<string>()): AsyncGenerator<Entry[]> {
  const starts = [top];
  for (const start of starts) {
    const folders = [{ folder: start, real: await realPath(start) }];
    for (const { folder, real } of folders) {
      if (seen.has(real)) continue;
      seen.add(real);
      const listing = (await listFolder(folder)).filter(({ name }) => !name.startsWith('.') && !isMarker(name));
      listing.sort((a, b) => (a.name < b.name ? -1 : 1));
      const others: Entry[] = [];
      const entries = await mapInBatches(listing, ({ name }) => lookUp(pathIn(folder, name)));
      for (const [index, listed] of listing.entries()) {
        const { path, stats } = entries[index] ?? { path: pathIn(folder, listed.name), stats: undefined };
        if (!stats?.isDirectory()) others.push({ path, stats });
        else if (listed.isSymbolicLink()) starts.push(path);
        else folders.push({ folder: path, real: pathIn(real, listed.name) });
      }
      yield others;
    }
  }
}
