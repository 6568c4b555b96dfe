// `node:path` drops `name/..` as text. The kernel follows `name` first, so after a link the two lead to different places.
import fs from 'node:fs';
import { dirname, isAbsolute, join, normalize, resolve, sep } from 'node:path';

/**
 * As `path.resolve`, but leads where the kernel would. A folder that does not exist counts as one that will be made.
 * Never throws: where `..` follows a file or a broken link, the rest is left as it is, and fails when it is used.
 */
export function absolutePath(path: string): string {
  if (!climbs(path)) return resolve(path);
  const names = path.split('/');
  let place = isAbsolute(path) ? '/' : process.cwd();
  for (const [index, name] of names.entries()) {
    const next = name === '..' ? parentOf(place) : join(place, name);
    if (next === undefined) return [place, ...names.slice(index)].join('/');
    place = next;
  }
  return place;
}

/** As `path.normalize`, unless that would lead somewhere else. */
export function tidyPath(path: string): string {
  return !climbs(path) || absolutePath(path) === resolve(path) ? normalize(path) : path;
}

/** As `path.join`, but leaves `..` to the kernel. The empty folder is the working one. */
export function pathIn(folder: string, name: string): string {
  return folder === '' || folder.endsWith('/') || folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** Returns the first folder that it made. On Windows, `mkdir` of a drive's root fails even with `recursive`. */
export function makeFolder(folder: string): string | undefined {
  const exists = fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory();
  return exists ? undefined : fs.mkdirSync(folder, { recursive: true });
}

/** Windows itself drops `name\..` as text. */
function climbs(path: string): boolean {
  return sep === '/' && `/${path}/`.includes('/../');
}

function parentOf(place: string): string | undefined {
  try {
    const stats = fs.lstatSync(place, { throwIfNoEntry: false });
    if (!stats || stats.isDirectory()) return dirname(place);
    return fs.statSync(place).isDirectory() ? dirname(fs.realpathSync.native(place)) : undefined;
  } catch (error) {
    // Node's permission model may hide the folders on the way to one that it allows.
    return (error as NodeJS.ErrnoException).code === 'ERR_ACCESS_DENIED' ? dirname(place) : undefined;
  }
}
