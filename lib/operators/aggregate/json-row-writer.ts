import { ByteWriter } from '../../base/bytes.js';
import { TEXT } from '../../codec/key-tags.js';
import type { KeySpec } from '../../plan/steps.js';
import type { GroupReader } from '../../shuffle/group-reader.js';
import type { Wait } from '../../task/task.js';
import type { TextTarget } from '../output/text-target.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Starts, among others, the lone surrogates, which JSON escapes. */
const SURROGATE_LEAD = 0xed;

export function literal(text: string): ByteWriter {
  const bytes = new ByteWriter(Math.max(256, text.length * 3));
  bytes.length = bytes.bytes.write(text);
  return bytes;
}

/** A row as JSON: the parts of a key, then results. */
export interface JsonRowShape {
  keyParts: number;
  keyIsList: boolean;
  /** The text before each value, and after the last. */
  labels: string[];
}

/** `names` are those of the key's parts and the results. Without them a row is the pair `[key, result]`. */
export function jsonRowShape({ parts, list }: KeySpec<unknown>, names?: string[]): JsonRowShape {
  const labels = names
    ? [...names.map((name, at) => `${at === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}']
    : [list ? '[[' : '[', ...parts.slice(1).map(() => ','), list ? '],' : ',', ']'];
  return { keyParts: parts.length, keyIsList: list, labels };
}

/**
 * Writes a key and its results as a line of JSON without making a string of the key or an object of the row, which
 * would take most of a merge's time. It takes a string key that needs no escapes, and results that are numbers.
 */
export class JsonRowWriter {
  private readonly labels: ByteWriter[];
  private readonly closing: ByteWriter;

  constructor(readonly shape: JsonRowShape) {
    const [key, first, ...rest] = shape.labels;
    this.labels = [`${key}"`, `"${first}`, ...rest].map(literal);
    this.closing = this.labels.pop()!;
  }

  takes({ keyBytes: { bytes, length } }: GroupReader, results: unknown[]): boolean {
    if (bytes[0] !== TEXT) return false;
    for (let at = 1; at < length - 1; at++) {
      const byte = bytes[at];
      if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH || byte === SURROGATE_LEAD) return false;
    }
    for (let at = 0; at < results.length; at++) if (!Number.isFinite(results[at])) return false;
    return true;
  }

  write({ keyBytes }: GroupReader, results: unknown[], target: TextTarget): Wait {
    const { labels, closing } = this;
    target.copy(labels[0], 0, labels[0].length);
    target.copy(keyBytes, 1, keyBytes.length - 1);
    for (let at = 0; at < results.length; at++) {
      target.copy(labels[at + 1], 0, labels[at + 1].length);
      target.copyAscii(`${results[at] as number}`);
    }
    return target.copyLine(closing, 0, closing.length);
  }
}
