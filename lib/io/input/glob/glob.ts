// A pattern's matches, parted into what is read and what is skipped.
import { basename } from 'node:path';
import type { Warning } from '../../../base/errors.js';
import { tidyPath } from '../../../base/paths.js';
import type { Entry } from '../entries.js';
import { isMarker, walkFolder } from '../folders.js';
import { expandGlob, type Matches } from './expand.js';

/** A pattern can skip thousands of folders, so no more than this are named. */
const MOST_WARNINGS = 10;

export class Glob {
  /** The files, and the folders that a closing slash asks for. */
  readonly wanted: Entry[];

  private constructor(
    private readonly pattern: string,
    private readonly matches: Matches,
  ) {
    this.wanted = matches.entries.filter(({ path, stats, asFolder }) =>
      asFolder ? !isMarker(basename(path)) : stats?.isFile(),
    );
  }

  static async expand(pattern: string): Promise<Glob> {
    return new Glob(pattern, await expandGlob(pattern));
  }

  async whyNoFiles(): Promise<string> {
    for await (const { problem } of this.unread([])) return `No file matches ${this.pattern}. ${problem}`;
    return `No file matches ${this.pattern}`;
  }

  /** `files` are all that the reader reads, through other paths too. */
  async warnOfUnread(files: Entry[], warn: (warning: Warning) => void): Promise<void> {
    let count = 0;
    for await (const { path, problem } of this.unread(files)) {
      const isLast = ++count === MOST_WARNINGS;
      const message = isLast ? `${problem}. Any others are not named` : problem;
      warn({ code: 'SPILLWAY_INPUT_SKIPPED', message, file: path });
      if (isLast) return;
    }
  }

  private async *unread(files: Entry[]): AsyncGenerator<{ path: string; problem: string }> {
    const idOf = ({ stats }: Entry) => `${stats?.dev}:${stats?.ino}`;
    const read = new Set(files.map(idOf));
    const seen = new Set<string>();
    const holdsUnread = async (batches: AsyncIterable<Entry[]>) => {
      try {
        for await (const batch of batches) {
          if (batch.some((entry) => entry.stats?.isFile() && !read.has(idOf(entry)))) return true;
        }
        return false;
      } catch {
        // What cannot be looked at may hold data.
        return true;
      }
    };
    for (const entry of this.matches.entries) {
      const { stats } = entry;
      if (stats?.isFile() || entry.asFolder || isMarker(basename(entry.path))) continue;
      const path = tidyPath(entry.path);
      if (!stats) {
        yield { path, problem: `${path} is a broken link, and was skipped` };
      } else if (stats.isFIFO() && !read.has(idOf(entry))) {
        yield { path, problem: `${path} is a pipe, and was skipped. To read it, name it without a pattern` };
      } else if (stats.isDirectory() && (await holdsUnread(walkFolder(entry.path, seen)))) {
        yield { path, problem: `${path} is a folder, and was skipped. A pattern that ends in / reads folders` };
      }
    }
    for (const link of this.matches.links) {
      if (!(await holdsUnread(link.filesBehind()))) continue;
      const path = tidyPath(link.path);
      yield { path, problem: `** does not go through the link ${path}. Name it to read the files behind it` };
    }
  }
}
