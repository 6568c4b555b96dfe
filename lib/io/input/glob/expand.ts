// From a pattern to the paths that bash gives for it, with `globstar` and `extglob` on.
import { parse, sep } from 'node:path';
import { SpillwayError } from '../../../base/errors.js';
import { pathIn } from '../../../base/paths.js';
import { preview } from '../../../base/preview.js';
import { type Entry, listFolder, lookUp, mapInBatches, realPath } from '../entries.js';
import { expandBraces } from './braces.js';
import { matchesName } from './match-name.js';
import { parseName, type Token, unescape } from './parse-name.js';
import { readingsOf } from './readings.js';

/** What stands between two slashes. */
type Part = Token[] | '**';

export type Match = Entry & { asFolder?: boolean };

export interface Matches {
  /** `asFolder` is set where the pattern ends in a slash. */
  entries: Match[];
  /** The links to folders at which `**` stopped, each with a search for the files that match behind it. */
  links: { path: string; filesBehind: () => AsyncIterable<Entry[]> }[];
}

const LONGEST_PATTERN = 65_536;

export async function expandGlob(given: string): Promise<Matches> {
  // A Windows root, such as `\\?\C:\`, is no part of the pattern.
  const root = sep === '/' ? '' : parse(given).root;
  const pattern = given.slice(root.length).replaceAll(sep, '/');
  const search = new Search();
  try {
    if (pattern.length > LONGEST_PATTERN) throw new RangeError(`it is longer than ${LONGEST_PATTERN} characters`);
    for (const reading of readingsOf(pattern)) {
      const words = [...new Set(expandBraces(reading))];
      const entries = (await mapInBatches(words, (word) => search.word(root, word))).flat();
      if (entries.length > 0) return { entries, links: search.links };
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new SpillwayError('SPILLWAY_BAD_OPTION', `Cannot use the pattern ${preview(given)}: ${error.message}`);
  }
  return { entries: [], links: search.links };
}

class Search {
  readonly links: Matches['links'] = [];
  private readonly listings = new Map<string, ReturnType<typeof listFolder>>();

  async word(root: string, word: string): Promise<Match[]> {
    const names = word.split(/\\?\//).filter((name, at, all) => name !== '' && (name !== '**' || all[at - 1] !== '**'));
    const parts = names.map((name) => (name === '**' ? name : parseName(name)));
    const entries = await this.match(root || (word.startsWith('/') ? sep : ''), parts, word.endsWith('/'));
    if (entries.length > 0 || parts.every((part) => textOf(part) !== undefined)) return entries;
    // Bash hands on a word that matches nothing as it is.
    return [(await lookUp(root + unescape(word))) ?? []].flat();
  }

  private async match(start: string, parts: Part[], asFolder: boolean): Promise<Match[]> {
    let paths = [start];
    for (const [index, part] of parts.entries()) {
      const rest = parts.slice(index + 1);
      const found = await mapInBatches(paths, (path) =>
        part === '**' ? this.below(path, rest, asFolder) : this.named(path, part),
      );
      paths = [...new Set(found.flat())];
      if (paths.length === 0) break;
    }
    const entries = (await mapInBatches(paths, lookUp)).filter((entry) => entry !== undefined);
    if (asFolder) return entries.filter(({ stats }) => stats?.isDirectory()).map((entry) => ({ ...entry, asFolder }));
    // After a last `**`, a folder can only be one of `links`.
    return parts.at(-1) === '**' ? entries.filter(({ stats }) => !stats?.isDirectory()) : entries;
  }

  private async named(folder: string, tokens: Token[]): Promise<string[]> {
    const text = textOf(tokens);
    if (text !== undefined) return [pathIn(folder, text)];
    const matching = (await this.list(folder)).filter(({ name }) => matchesName(tokens, name));
    return matching.map(({ name }) => pathIn(folder, name));
  }

  /** What `**` stands for in `start`. It may end at a link, but does not go through one. */
  private async below(start: string, rest: Part[], asFolder: boolean): Promise<string[]> {
    // A last `**` matches every file in its folders, so there is no need to report those as skipped.
    const wantsFolders = rest.length > 0 || asFolder;
    // Bash makes this exception for a pattern that starts with `**/`.
    const endsAtLinks = start !== '' || rest.length === 0;
    const paths = wantsFolders && (start !== '' || rest.length > 0) ? [start] : [];
    const followed = new Set([await realPath(start || '.')]);
    for (let folders = [start]; folders.length > 0;) {
      const listings = await mapInBatches(folders, (folder) => this.list(folder));
      const deeper: string[] = [];
      for (const [index, listing] of listings.entries()) {
        for (const entry of listing.filter(({ name }) => !name.startsWith('.'))) {
          const path = pathIn(folders[index], entry.name);
          const isLink = entry.isSymbolicLink();
          if (entry.isDirectory()) deeper.push(path);
          if (isLink) {
            this.links.push({ path, filesBehind: () => Search.behind(path, rest, asFolder, followed) });
          }
          if (entry.isDirectory() ? wantsFolders : isLink ? endsAtLinks : !wantsFolders) paths.push(path);
        }
      }
      folders = deeper;
    }
    return paths;
  }

  /** Goes through every further link too, unless its real path is in `followed`. */
  private static async *behind(
    link: string,
    rest: Part[],
    asFolder: boolean,
    followed: Set<string>,
  ): AsyncGenerator<Entry[]> {
    const starts = [link];
    for (const start of starts) {
      const real = await realPath(start);
      if (followed.has(real)) continue;
      followed.add(real);
      const search = new Search();
      yield await search.match(start, ['**', ...rest], asFolder);
      for (const { path } of search.links) starts.push(path);
    }
  }

  private list(folder: string): ReturnType<typeof listFolder> {
    const listing = this.listings.get(folder) ?? listFolder(folder);
    this.listings.set(folder, listing);
    return listing;
  }
}

/** The name, if the part can match only one. */
function textOf(part: Part): string | undefined {
  return part !== '**' && part.length === 1 && part[0].kind === 'text' ? part[0].text : undefined;
}
