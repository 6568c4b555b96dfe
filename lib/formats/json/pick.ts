/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// Finds the value at `pick`, and checks all the rest of the document, with stream-json's tokenizer and in bounded memory.
//
// The tokenizer tells no positions. So it is fed fragments that end wherever a line ends or a value may start.
import { StringDecoder } from 'node:string_decoder';
import { getManyValues, isMany, none } from 'stream-chain/core';
import { jsonParser, type Token } from 'stream-json/core/parser.js';
import { Ascii, isWhitespace } from '../../base/ascii.js';
import { messageOf } from '../../base/errors.js';
import { msg, option } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { errorAt } from '../../io/input/errors.js';
import type { Surroundings } from './cut.js';
import { MAX_DEPTH, tooDeep } from './depth.js';
import { type DocumentLine, notJson } from './item-finder.js';

/** An open array or object whose path is the start of `pick`. */
interface Level {
  /** Its path with a final dot, or nothing at the top. */
  prefix: string;
  isArray: boolean;
  count: number;
  /** Its first keys, for the message if `pick` is not found. */
  keys: string[];
}

const MOST_KEYS_LISTED = 20;
const LONGEST_KEY_LISTED = 80;
/** Bounds the tokens that one call makes. */
const LONGEST_FRAGMENT = 16 * 1024;

export class Picker implements Surroundings {
  private readonly tokenize = jsonParser({ packValues: false, maxDepth: Infinity });
  private readonly decoder = new StringDecoder('utf8');
  private readonly levels: Level[] = [];
  private nearest: Level | undefined;
  private depth = 0;
  private inText = false;
  private key = '';
  private inKey = false;
  /** The next byte that is not whitespace starts the picked value. */
  private arrived = false;
  private found = false;

  constructor(
    private readonly pick: string,
    private readonly lines: DocumentLine,
  ) {}

  read(chunk: Buffer, from: number, offset: number): number {
    for (let start = from; start < chunk.length;) {
      if (this.arrived && isWhitespace(chunk[start])) {
        this.lines.pass(chunk[start], offset + start++);
        continue;
      }
      if (this.arrived && chunk[start] !== Ascii.CloseBracket) {
        if (!this.found) return start;
        const problem = msg`The document has ${option('pick', 'pick')} ${preview(this.pick)} twice, so it is not clear which is meant`;
        throw errorAt(this.lines.line, 'SPILLWAY_AMBIGUOUS_INPUT', problem);
      }
      const limit = Math.min(chunk.length, start + LONGEST_FRAGMENT) - 1;
      let last = start;
      while (last < limit && !endsFragment(chunk[last])) last++;
      const byte = chunk[last];
      this.feed(this.decoder.write(chunk.subarray(start, last + 1)));
      this.lines.pass(byte, offset + last);
      this.arrived = this.valueFollows(byte) && this.nextPath() === this.pick;
      start = last + 1;
    }
    return chunk.length;
  }

  passValue(): void {
    this.found = true;
    this.arrived = false;
    this.feed('""');
  }

  end(): void {
    this.feed(this.decoder.end());
    this.feed(none);
    if (this.found) return;
    const problem = msg`The document has nothing at ${option('pick', 'pick')} ${preview(this.pick)}. ${describe(this.nearest)}`;
    throw errorAt(undefined, 'SPILLWAY_UNKNOWN_FIELD', problem);
  }

  private valueFollows(byte: number): boolean {
    const level = this.levels[this.depth - 1] as Level | undefined;
    if (!level || this.inText) return false;
    return level.isArray ? byte === Ascii.OpenBracket || byte === Ascii.Comma : byte === Ascii.Colon;
  }

  /** The path of the value that comes next, if its container is on the way to `pick`. */
  private nextPath(): string | undefined {
    const level = this.levels[this.depth - 1] as Level | undefined;
    return level && level.prefix + (level.isArray ? level.count : this.key);
  }

  private feed(text: string | typeof none): void {
    let tokens;
    try {
      tokens = this.tokenize(text as string); // Its types leave out `none`, which ends the input.
    } catch (error) {
      const problem = messageOf(error).replace(/^Parser (?:cannot parse input:|has) /, '');
      throw notJson(text === none ? `it ends early (${problem})` : problem, this.lines.line);
    }
    if (isMany(tokens)) for (const token of getManyValues(tokens)) this.follow(token);
  }

  private follow(token: Token): void {
    switch (token.name) {
      case 'startObject':
      case 'startArray':
        return this.open(token.name === 'startArray');
      case 'endObject':
      case 'endArray':
        if (this.levels.length === this.depth--) this.levels.pop();
        return this.countValue();
      case 'startKey':
        this.key = '';
        this.inKey = this.inText = true;
        return;
      case 'startString':
        this.inText = true;
        return;
      case 'stringChunk':
        if (this.inKey && this.key.length <= this.pick.length + LONGEST_KEY_LISTED) this.key += token.value;
        return;
      case 'endKey':
        return this.endKey();
      case 'startNumber':
      case 'numberChunk':
        return;
      default:
        this.inText = false;
        return this.countValue();
    }
  }

  private open(isArray: boolean): void {
    const path = this.nextPath();
    if (this.depth === 0 || (path !== undefined && this.pick.startsWith(`${path}.`))) {
      const level = { prefix: path === undefined ? '' : `${path}.`, isArray, count: 0, keys: [] };
      this.levels.push(level);
      if (!this.nearest || level.prefix.length > this.nearest.prefix.length) this.nearest = level;
    }
    if (++this.depth > MAX_DEPTH) throw tooDeep(this.lines.line);
  }

  private endKey(): void {
    this.inKey = this.inText = false;
    const level = this.levels[this.depth - 1] as Level | undefined;
    if (level && level.keys.length < MOST_KEYS_LISTED) level.keys.push(this.key.slice(0, LONGEST_KEY_LISTED));
  }

  private countValue(): void {
    if (this.depth > 0 && this.levels.length === this.depth) this.levels[this.depth - 1].count++;
  }
}

function endsFragment(byte: number): boolean {
  return (
    byte === Ascii.Colon || byte === Ascii.Comma || byte === Ascii.OpenBracket || byte === Ascii.Lf || byte === Ascii.Cr
  );
}

function describe(level: Level | undefined): string {
  if (!level) return 'It holds no object or array';
  const place = level.prefix === '' ? 'Its top level' : preview(level.prefix.slice(0, -1));
  if (level.isArray) return `${place} is an array of length ${level.count}`;
  if (level.count === 0) return `${place} is an empty object`;
  return `${place} has the fields ${level.keys.map(preview).join(', ')}${level.count > level.keys.length ? ', …' : ''}`;
}
