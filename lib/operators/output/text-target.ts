import { type ByteSource, ByteWriter } from '../../base/bytes.js';
import { createFormatter } from '../../formats/formats.js';
import type { Formatter, WriteFormat, WriteWarning } from '../../formats/types.js';
import type { Reporter } from '../../task/reporter.js';
import type { Chunk, SegmentSpec, Wait } from '../../task/task.js';
import { takeBytes, Target } from './target.js';

/** Text is gathered to about this length before it is encoded, since each call to encode has a fixed cost. */
const TEXT_RUN = 8 * 1024;
const LINE_FEED = 0x0a;

/** Formats records into bytes. */
export class TextTarget extends Target {
  readonly format: WriteFormat['name'];
  private readonly formatter: Formatter;
  private readonly out = new ByteWriter(4096);
  private text = '';

  constructor(format: WriteFormat, spec: SegmentSpec, reporter: Reporter) {
    super(spec, reporter);
    this.format = format.name;
    const { layout, columnOrder } = reporter.attempt.task;
    this.formatter = createFormatter({ ...format, columnOrder: format.columnOrder ?? columnOrder }, layout, this.warn);
  }

  readonly warn: WriteWarning = (code, message) => this.reporter.warn(code, message, this.reporter.attempt.line);

  push(record: unknown): Wait {
    const { reporter } = this;
    reporter.in++;
    try {
      this.text += this.formatter.format(record);
    } catch (error) {
      return reporter.reject(error, record);
    }
    reporter.out++;
    if (this.text.length >= TEXT_RUN) this.encodeText();
    return this.added(this.out.length >= this.fullBytes);
  }

  /** Adds part of a record that is in the output's format already. `copyLine` adds the last part. */
  copy(source: ByteSource, start: number, end: number): void {
    if (this.text.length > 0) this.encodeText();
    this.out.append(source, start, end);
  }

  copyAscii(text: string): void {
    const { out } = this;
    out.reserve(text.length);
    const { bytes, length } = out;
    for (let at = 0; at < text.length; at++) bytes[length + at] = text.charCodeAt(at);
    out.length = length + text.length;
  }

  copyLine(source: ByteSource, start: number, end: number): Wait {
    const { out, reporter } = this;
    this.copy(source, start, end);
    out.byte(LINE_FEED);
    reporter.in++;
    reporter.out++;
    return this.added(out.length >= this.fullBytes);
  }

  /** Adds `count` records that are in the output's format already, with their line ends. */
  copyLines(source: ByteSource, start: number, end: number, count: number): Wait {
    this.copy(source, start, end);
    this.reporter.in += count;
    this.reporter.out += count;
    return this.added(this.out.length >= this.fullBytes);
  }

  protected takeChunk(): Chunk {
    this.encodeText();
    const bytes = takeBytes(this.out);
    return { kind: 'text', bytes, layout: this.formatter.layout, weight: bytes.length };
  }

  private encodeText(): void {
    const { out, text } = this;
    out.reserve(text.length > TEXT_RUN * 2 ? Buffer.byteLength(text) : text.length * 3);
    out.length += out.bytes.write(text, out.length);
    this.text = '';
  }
}
