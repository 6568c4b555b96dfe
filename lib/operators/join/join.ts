import { compareBytes } from '../../base/byte-ranges.js';
import { type ByteSource, ByteWriter } from '../../base/bytes.js';
import { LIST, NULL_KEY } from '../../codec/key-tags.js';
import { jsonTextStart } from '../../codec/scalar-value.js';
import { JsonFormatter } from '../../formats/json/formatter.js';
import type { JoinType } from '../../plan/steps.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import { ReplayBuffer } from '../../shuffle/replay-buffer.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { literal } from '../aggregate/json-row-writer.js';
import { KeyedCollector } from '../common/keyed-collector.js';
import type { Merger, MergerOptions } from '../common/merger.js';
import { RecordReader, textTargetFor } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';
import type { TextTarget } from '../output/text-target.js';

/** The part of a thread's share that one key's right records may take before they go to disk. */
const REPLAY_PART = 0.1;

/** A stored record: `start` to `end` of `source`. */
interface Side {
  source: ByteSource;
  start: number;
  end: number;
}

class JoinMerger implements Merger {
  constructor(
    private readonly type: JoinType,
    private readonly options: MergerOptions,
  ) {}

  async emit(sides: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    const { account, shuffle, codec } = this.options;
    const [left, right] = sides.map((cursor) => new GroupReader(cursor));
    const matches = new ReplayBuffer((account.allowance / shuffle.sharers) * REPLAY_PART, shuffle.place, account);
    const output = new JoinOutput(new RecordReader(codec), reporter, next);
    const keepsLeft = this.type === 'left' || this.type === 'full';
    const keepsRight = this.type === 'right' || this.type === 'full';
    try {
      let hasLeft = left.nextGroup();
      let hasRight = right.nextGroup();
      while ((hasLeft && (hasRight || keepsLeft)) || (hasRight && keepsRight)) {
        const order = !hasLeft ? 1 : !hasRight ? -1 : this.compare(left, right);
        if (order === 0) {
          for (matches.clear(); right.hasValue(); right.skipEntry())
            matches.add(right.values, right.values.position, right.entryEnd);
          for (output.startKey(left); left.hasValue(); left.skipEntry()) {
            matches.rewind();
            for (let match = matches.next(); match; match = matches.next()) {
              const wait = output.emit(sideOf(left), { source: match, start: match.keyEnd, end: match.valueEnd });
              if (wait) await wait;
            }
          }
        } else if (order < 0 ? keepsLeft : keepsRight) {
          const alone = order < 0 ? left : right;
          for (output.startKey(alone); alone.hasValue(); alone.skipEntry()) {
            const wait = order < 0 ? output.emit(sideOf(alone), undefined) : output.emit(undefined, sideOf(alone));
            if (wait) await wait;
          }
        }
        if (order <= 0) hasLeft = left.nextGroup();
        if (order >= 0) hasRight = right.nextGroup();
      }
    } finally {
      matches.release();
    }
  }

  /** A null key, or a list with a null in it, matches nothing: its left records go first, alone. */
  private compare(left: GroupReader, right: GroupReader): number {
    const a = left.keyBytes;
    const b = right.keyBytes;
    const order = compareBytes(a.view, 0, a.length, b.view, 0, b.length);
    if (order !== 0) return order;
    const tag = a.bytes[0];
    return tag === NULL_KEY || (tag === LIST && (left.key() as unknown[]).some(isNull)) ? -1 : 0;
  }
}

function isNull(part: unknown): boolean {
  return part === null || part === undefined;
}

function sideOf({ values, entryEnd }: GroupReader): Side {
  return { source: values, start: values.position, end: entryEnd };
}

/** Emits joined records; as bytes, if both sides are still JSON text and the output is JSONL. */
class JoinOutput {
  private readonly jsonl: TextTarget | undefined;
  private readonly beforeLeft = new ByteWriter();
  private readonly beforeRight = literal(',"right":');
  private readonly nothing = literal('null');
  private readonly closing = literal('}');
  private readonly keyFormatter = new JsonFormatter('', '', undefined, (code, message) =>
    this.jsonl!.warn(code, message),
  );
  private key: unknown;

  constructor(
    private readonly records: RecordReader,
    private readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {
    this.jsonl = textTargetFor(next, 'jsonl');
  }

  startKey(groups: GroupReader): void {
    this.key = groups.key();
    this.beforeLeft.length = 0;
  }

  emit(left: Side | undefined, right: Side | undefined): Wait {
    const { jsonl, records } = this;
    this.reporter.out++;
    if (jsonl !== undefined && isText(left) && isText(right)) return this.copy(jsonl, left, right);
    return this.next.push({
      key: this.key,
      left: left ? records.read(left.source, left.start) : null,
      right: right ? records.read(right.source, right.start) : null,
    });
  }

  private copy(jsonl: TextTarget, left: Side | undefined, right: Side | undefined): Wait {
    const { beforeLeft, beforeRight, closing } = this;
    if (beforeLeft.length === 0) {
      const text = `{"key":${this.keyFormatter.format(this.key)},"left":`;
      beforeLeft.reserve(text.length * 3);
      beforeLeft.length = beforeLeft.bytes.write(text);
    }
    jsonl.copy(beforeLeft, 0, beforeLeft.length);
    this.copySide(jsonl, left);
    jsonl.copy(beforeRight, 0, beforeRight.length);
    this.copySide(jsonl, right);
    return jsonl.copyLine(closing, 0, closing.length);
  }

  private copySide(jsonl: TextTarget, side: Side | undefined): void {
    if (side) jsonl.copy(side.source, jsonTextStart(side.source, side.start), side.end);
    else jsonl.copy(this.nothing, 0, this.nothing.length);
  }
}

function isText(side: Side | undefined): boolean {
  return side === undefined || jsonTextStart(side.source, side.start) >= 0;
}

export const join: Verb<'join'> = {
  createCollector: ({ key }, options) => new KeyedCollector(key, options, true),
  createMerger: ({ type }, options) => new JoinMerger(type, options),
  cutRule: () => 'betweenKeys',
};
