import type { Warning } from '../../base/errors.js';
import type { LineCounter } from '../../base/line-ends.js';
import { msg } from '../../base/message.js';
import { loadIconv } from './encoding-names.js';
import { ENCODING_OPTION } from './errors.js';

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** Keeps the strings below the size at which V8 gives each a page of its own. */
const RUN_BYTES = 32 * 1024;
const REPLACEMENT = '\ufffd';
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Turns text in another encoding into valid UTF-8. `lines` has counted whatever came before it. */
export async function* transcode(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
  lines: LineCounter,
  warn: (warning: Warning) => void,
): AsyncGenerator<Buffer> {
  const isUtf16 = encoding === 'utf16le' || encoding === 'utf16be';
  const decoder = isUtf16 ? new Utf16Decoder(encoding === 'utf16be') : loadIconv().getDecoder(encoding);
  let warned = false;
  let halfPair = '';

  function encode(text: string): Buffer {
    const bytes = Buffer.from(text);
    if (warned) return bytes;
    // UTF-16 can spell the replacement character itself.
    const fault = isUtf16 ? text.search(LONE_SURROGATE) : text.indexOf(REPLACEMENT);
    lines.add(fault < 0 ? bytes : Buffer.from(text.slice(0, fault)));
    if (fault < 0) return bytes;
    warned = true;
    const message = msg`Bytes that are not valid ${encoding} were read as U+FFFD. Check ${ENCODING_OPTION}`;
    warn({ code: 'SPILLWAY_INVALID_TEXT', message, line: lines.line });
    return bytes;
  }

  for await (const chunk of chunks) {
    const runs: Buffer[] = [];
    for (let at = 0; at < chunk.length; at += RUN_BYTES) {
      // A decoder may keep a view of the bytes that it could not use yet.
      const text = halfPair + decoder.write(Buffer.from(chunk.subarray(at, at + RUN_BYTES)));
      halfPair = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.slice(-1) : '';
      runs.push(encode(text.slice(0, text.length - halfPair.length)));
    }
    yield Buffer.concat(runs);
  }
  yield encode(halfPair + (decoder.end() ?? ''));
}

class Utf16Decoder implements Decoder {
  private oddByte: Buffer = Buffer.alloc(0);

  constructor(private readonly bigEndian: boolean) {}

  /** Changes `bytes`. */
  write(bytes: Buffer): string {
    const all = this.oddByte.length > 0 ? Buffer.concat([this.oddByte, bytes]) : bytes;
    const units = all.subarray(0, all.length & ~1);
    this.oddByte = all.subarray(units.length);
    return (this.bigEndian ? units.swap16() : units).toString('utf16le');
  }

  /** Half a unit is as invalid as half a pair. */
  end(): string {
    return this.oddByte.length > 0 ? '\ud800' : '';
  }
}
