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
import { MAX_DEPTH, tooDeep } from './depth.js';
import { type DocumentLine, notJson } from './item-finder.js';
import { NON_FINITE_REMEDY } from './non-finite.js';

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
const NON_FINITE = /^\s*(?:NaN|-?Infinity)/;
const START_OF_NON_FINITE = /^\s*(?:-|Na?|-?I[finty]{0,6})$/;

/** Reads the text around the values that hold the records: one in each document. */
export class Picker {
  private readonly tokenize = jsonParser({ packValues: false, maxDepth: Infinity, jsonStreaming: true });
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
  private documents = 0;
  /** The last fragment, if it may be the start of NaN or Infinity. */
  private held = '';

  constructor(
    private readonly pick: string,
    private readonly lines: DocumentLine,
    private readonly nonFinite: boolean,
  ) {}

  /** Reads a chunk that starts `offset` bytes into the input, up to the value's start or else to its end. */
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
      this.feedFragment(this.decoder.write(chunk.subarray(start, last + 1)));
      this.lines.pass(byte, offset + last);
      this.arrived = this.valueFollows(byte) && this.nextPath() === this.pick;
      start = last + 1;
    }
    return chunk.length;
  }

  /** Call once the value has been read by someone else. */
  passValue(): void {
    this.found = true;
    this.arrived = false;
    this.feed('""');
  }

  end(): void {
    this.feed(this.held + this.decoder.end());
    this.feed(none);
    if (this.documents === 0) throw notJson('it is empty', this.lines.line);
  }

  private feedFragment(fragment: string): void {
    const text = this.held + fragment;
    this.held = '';
    if (this.inText) return this.feed(text);
    if (START_OF_NON_FINITE.test(text)) this.held = text;
    else if (!NON_FINITE.test(text)) this.feed(text);
    else if (this.nonFinite) this.feed(text.replace(NON_FINITE, '0'));
    else throw notJson(msg`it has a number that is not finite${NON_FINITE_REMEDY}`, this.lines.line);
  }

  private endDocument(): void {
    const { found, nearest } = this;
    this.found = false;
    this.nearest = undefined;
    const line = this.documents++ > 0 ? this.lines.line : undefined;
    if (found) return;
    const problem = msg`The document has nothing at ${option('pick', 'pick')} ${preview(this.pick)}. ${describe(nearest)}`;
    throw errorAt(line, 'SPILLWAY_UNKNOWN_FIELD', problem);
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
    if (this.depth === 0) this.endDocument();
    else if (this.levels.length === this.depth) this.levels[this.depth - 1].count++;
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
