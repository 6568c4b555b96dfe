// The path of each key of `splitBy`. A part of a key becomes one harmless name, which `decodeURIComponent` turns back.
import { types } from 'node:util';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';

/** What stands for a part of the key in a path. */
export const PLACEHOLDER = '{}';

/** No text is encoded as these, since a `%` is otherwise followed by two hex digits. */
const EMPTY_NAME = '%empty';
const NULL_NAME = '%null';

/** A first dot hides a file or climbs, Windows drops a last one, and it takes some names for devices. */
const UNSAFE = /[^\w.-]+|^\.|\.$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./gi;

export function isNameable(part: unknown): boolean {
  if (typeof part === 'object') return part === null || (types.isDate(part) && !Number.isNaN(part.getTime()));
  return typeof part !== 'function' && typeof part !== 'symbol';
}

function textOf(part: unknown): string {
  // A bigint that equals a number comes out of the shuffle as that, and would be printed rounded.
  if (Number.isInteger(part) && Math.abs(part as number) <= 2 ** 128) return String(BigInt(part as number));
  return types.isDate(part) ? part.toISOString().replace('T00:00:00.000Z', '') : String(part);
}

function percentEncoded(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}

/** The usual name, and the one for when another key has that. */
function namesOf(part: unknown): string[] {
  if (part === null) return [NULL_NAME];
  const text = textOf(part);
  return text === '' ? [EMPTY_NAME] : [text.replace(UNSAFE, percentEncoded), percentEncoded(text)];
}

function isSamePart(a: unknown, b: unknown): boolean {
  return types.isDate(a) && types.isDate(b) ? a.getTime() === b.getTime() : Object.is(a, b);
}

/** Takes different keys in their order, and gives each a path that no other has. */
export class FileNames {
  private readonly texts: string[];
  /** The latest key, and its path up to the end of the text after each part. */
  private key: unknown[] = [];
  private readonly starts: string[] = [];
  private readonly taken = new Set<string>();
  /** Those that have capitals, in lower case. */
  private readonly folded = new Set<string>();

  /** `ignoresCase` is asked only once two names differ in nothing else. */
  constructor(
    pattern: string,
    private readonly ignoresCase: () => boolean,
  ) {
    this.texts = pattern.split(PLACEHOLDER);
  }

  next(key: unknown[]): string {
    const { texts, starts } = this;
    const firstNew = key.findIndex((part, at) => at >= this.key.length || !isSamePart(part, this.key[at]));
    this.key = key;
    for (let at = firstNew; at < key.length; at++) {
      const paths = namesOf(key[at]).map((name) =>
        [at === 0 ? texts[0] : starts[at - 1], name, texts[at + 1]].join(''),
      );
      const path = paths.find((each) => this.isFree(each));
      if (path === undefined) {
        const message = `The key ${preview(key)} needs the name ${paths[0]}, which another key has. Give the keys one type, and put a / between the ${PLACEHOLDER}`;
        throw new SpillwayError('SPILLWAY_BAD_KEY', message);
      }
      this.taken.add((starts[at] = path));
      if (path.toLowerCase() !== path) this.folded.add(path.toLowerCase());
    }
    return starts[key.length - 1];
  }

  private isFree(path: string): boolean {
    if (this.taken.has(path)) return false;
    const lower = path.toLowerCase();
    return !(this.taken.has(lower) || this.folded.has(lower)) || !this.ignoresCase();
  }
}
