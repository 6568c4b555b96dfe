import { detachText } from '../codec/text.js';

const LONGEST_TEXT = 128;

type Level = Map<unknown, unknown>;

/** A Map finds two of these equal only if their keys are. */
function isSimple(part: unknown): boolean {
  return typeof part === 'string' ? part.length <= LONGEST_TEXT : typeof part === 'number' || part === null;
}

function detached(part: unknown): unknown {
  return typeof part === 'string' ? detachText(part) : part;
}

/** The numbers of a few keys. Finding one here beats encoding it. */
export class KnownKeys {
  private readonly root: Level = new Map();
  /** For lists: the leading parts of the last one, and the level to which they lead. */
  private readonly leading: unknown[] = [];
  private lastLevel: Level | undefined;

  /** `length` is set if each key is a list of so many parts. */
  constructor(private readonly length?: number) {}

  get(key: unknown): number | undefined {
    const { length } = this;
    if (length === undefined) return typeof key === 'string' ? (this.root.get(key) as number | undefined) : undefined;
    const parts = key as unknown[];
    return this.levelOf(parts)?.get(parts[length - 1]) as number | undefined;
  }

  /** A number alone is encoded as fast. */
  admits(key: unknown): boolean {
    return this.length === undefined ? typeof key === 'string' && isSimple(key) : (key as unknown[]).every(isSimple);
  }

  set(key: unknown, number: number): void {
    const parts = this.length === undefined ? [key] : (key as unknown[]);
    let level = this.root;
    for (const part of parts.slice(0, -1)) {
      if (!level.has(part)) level.set(detached(part), new Map());
      level = level.get(part) as Level;
    }
    level.set(detached(parts.at(-1)), number);
  }

  clear(): void {
    this.root.clear();
    this.lastLevel = undefined;
  }

  private levelOf(parts: unknown[]): Level | undefined {
    const { leading } = this;
    const count = parts.length - 1;
    let same = 0;
    while (same < count && parts[same] === leading[same]) same++;
    if (same >= count && this.lastLevel) return this.lastLevel;
    let level: Level | undefined = this.root;
    for (let at = 0; at < count && level; at++) level = level.get((leading[at] = parts[at])) as Level | undefined;
    return (this.lastLevel = level);
  }
}
