/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// The fast path: validates a JSON object in bytes and locates a projection's fields, without building it.
//
// Neighbouring records mostly differ only in their values. So a full walk of one record leaves a template: the places
// of the text between its values, which is all its keys, braces and spacing. The next record is compared with that
// text eight bytes at a time, and only its values are scanned. Whatever the walk proved about the keys holds for it too.
import { Ascii } from '../../base/ascii.js';
import { parseDecimal } from '../../base/numbers.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { parseKeepingText } from '../../codec/source-text.js';
import { MISSING, NUMBER, TEXT, VALUE } from '../../wasm/codes.js';
import type { Kernels } from '../../wasm/kernels.js';
import { kernelsFor, WORKSPACE_BYTES } from '../piece-text.js';
import type { JsonSettings } from '../read-options.js';
import { BYTES_PER_FIELD, JSON_TEXT, NO_TEXT, ScannedRow } from '../scanned-row.js';
import type { Projection } from '../types.js';
import { MAX_DEPTH } from './depth.js';
import { buildFieldTree, type FieldNode, type FieldTree, NO_FIELD } from './field-tree.js';
import { JsonValidator } from './validator.js';

/** The record is invalid or unusual, and is left to the general path. */
const GIVE_UP = -1;
const OTHER_SHAPE = -2;
/** In place of a step's field: the value lies on the way to a field, and was null. */
const ONLY_NULL = -2;

/** A step of the template is four numbers: the start and length of the text before a value, its field and its depth. */
const STEP = 4;
const HALF_WORKSPACE = WORKSPACE_BYTES / 2;

export function createObjectScanner(
  bytes: Buffer,
  projection: Projection | undefined,
  settings: JsonSettings,
  multiline: boolean,
): ObjectScanner | undefined {
  const tree = projection && buildFieldTree(projection);
  return tree && new ObjectScanner(bytes, projection, tree, settings, multiline);
}

export class ObjectScanner {
  readonly row: ScannedRow;
  readonly validator: JsonValidator;
  private readonly bigInts: boolean;
  private steps: Int32Array = new Int32Array(16 * STEP);
  private stepsEnd = 0;
  /** The text after the template's last value. Its length is 0 while there is no template. */
  private tailStart = 0;
  private tailLength = 0;
  private walks = 0;
  /** Set while the steps and the row lie in an arena's workspace: the steps in its first half, the row in its second. */
  private kernel: Kernels['followTemplate'] | undefined;
  private readonly workspace: number;
  private readonly fieldCount: number;

  constructor(
    private readonly bytes: Buffer,
    { fields, keepsRecord }: Projection,
    private readonly tree: FieldTree,
    { bigInts, keepsText = false }: JsonSettings,
    multiline: boolean,
  ) {
    const fieldCount = (this.fieldCount = fields.length);
    const arena = fieldCount * BYTES_PER_FIELD <= HALF_WORKSPACE ? kernelsFor(bytes) : undefined;
    this.kernel = arena?.kernels.followTemplate;
    this.workspace = arena?.workspace ?? 0;
    if (arena) this.steps = new Int32Array(bytes.buffer, arena.workspace, HALF_WORKSPACE / 4);
    const toRecord = () => {
      const { start, end } = this.row;
      return keepsText ? parseKeepingText(bytes.toString('utf8', start, end)) : this.parse(start, end);
    };
    this.row = new ScannedRow(bytes, fieldCount, toRecord, arena && arena.workspace + HALF_WORKSPACE);
    this.row.text = keepsRecord ? JSON_TEXT : NO_TEXT;
    this.row.keepsText = keepsText;
    // Text that stands for its record must fit on a line of JSONL, and have no integer that is to be rounded.
    this.validator = new JsonValidator(bytes, {
      multiline: multiline && !keepsRecord,
      shortIntegers: keepsRecord && !bigInts,
    });
    this.bigInts = bigInts;
  }

  /** Fills the row from the object at `start`, and returns its end. A negative result leaves it to the general path. */
  scan(start: number): number {
    let end = this.tailLength > 0 ? this.followQuickly(start) : OTHER_SHAPE;
    if (end === OTHER_SHAPE) end = this.walkRecord(start);
    if (end < 0) return end;
    this.row.start = start;
    this.row.end = end;
    if (this.tree.repeats.length > 0) this.copyRepeats();
    return end;
  }

  /** Stages the lines from `start` on that follow the template, and returns where it stopped. */
  stageLines(kernels: Kernels, start: number, end: number, longest: number): number {
    const { workspace: steps, tailStart, tailLength, fieldCount } = this;
    if (this.kernel === undefined || tailLength === 0 || this.tree.repeats.length > 0) return start;
    const stepsEnd = steps + this.stepsEnd * 4;
    const row = steps + HALF_WORKSPACE;
    return kernels.stageJsonLines(start, end, longest, steps, stepsEnd, tailStart, tailLength, row, fieldCount);
  }

  /** The kernel takes the plainest records, and declines the rest. */
  private followQuickly(start: number): number {
    const { kernel, workspace, tailStart, tailLength, fieldCount } = this;
    if (kernel === undefined) return this.followTemplate(start);
    const stepsEnd = workspace + this.stepsEnd * 4;
    const end = kernel(start, workspace, stepsEnd, tailStart, tailLength, workspace + HALF_WORKSPACE, fieldCount);
    return end >= 0 ? end : this.followTemplate(start);
  }

  private followTemplate(start: number): number {
    const { bytes, steps, stepsEnd, validator } = this;
    const { view } = this.row;
    let at = start;
    for (let step = 0; step < stepsEnd; step += STEP) {
      const length = steps[step + 1];
      if (!sameText(view, at, steps[step], length)) return OTHER_SHAPE;
      at += length;
      const field = steps[step + 2];
      const first = bytes[at];
      let end: number;
      validator.escaped = false;
      if (first === Ascii.Quote) end = validator.string(at);
      else if (first <= Ascii.Nine) end = validator.number(at);
      else end = validator.value(at, steps[step + 3]);
      // Wider spacing than the template's stops a value at its first byte.
      if (end < 0) return ~end === at ? OTHER_SHAPE : GIVE_UP;
      if (field >= 0) this.setField(field, at, end);
      else if (field === ONLY_NULL && first !== Ascii.LowerN) return OTHER_SHAPE;
      at = end;
    }
    return sameText(view, at, this.tailStart, this.tailLength) ? at + this.tailLength : OTHER_SHAPE;
  }

  private walkRecord(start: number): number {
    if (this.bytes[start] !== Ascii.OpenBrace) return GIVE_UP;
    const { kinds } = this.row;
    for (let field = 0; field < kinds.length; field++) kinds[field] = MISSING;
    this.walks++;
    this.stepsEnd = 0;
    this.tailStart = start;
    const end = this.walkObject(start, this.tree.root, 1);
    this.tailLength = end < 0 ? 0 : end - this.tailStart;
    return end;
  }

  /** `node` is set where the object lies on the way to a field. */
  private walkObject(start: number, node: FieldNode | undefined, depth: number): number {
    if (depth > MAX_DEPTH) return GIVE_UP;
    const { bytes, validator } = this;
    let at = validator.space(start + 1);
    if (bytes[at] === Ascii.CloseBrace) return at + 1;
    for (;;) {
      validator.escaped = false;
      const keyEnd = validator.key(at);
      if (keyEnd < 0) return GIVE_UP;
      const child = validator.escaped
        ? node?.childNamed(this.parse(at, keyEnd) as string)
        : node?.childAt(bytes, at + 1, keyEnd - 1);
      at = validator.colon(keyEnd);
      if (at >= 0) at = this.walkValue(at, child, depth);
      if (at < 0) return GIVE_UP;
      at = validator.space(at);
      if (bytes[at] !== Ascii.Comma) break;
      at = validator.space(at + 1);
    }
    return bytes[at] === Ascii.CloseBrace ? at + 1 : GIVE_UP;
  }

  private walkValue(start: number, node: FieldNode | undefined, depth: number): number {
    let field = NO_FIELD;
    if (node) {
      field = node.field;
      if (node.ambiguous || node.seenIn === this.walks) return GIVE_UP;
      if (field >= 0 && this.row.kinds[field] !== MISSING) return GIVE_UP;
      node.seenIn = this.walks;
    }
    const first = this.bytes[start];
    if (field < 0 && first === Ascii.OpenBrace) return this.walkObject(start, node, depth + 1);
    if (field < 0 && node) {
      if (first !== Ascii.LowerN) return GIVE_UP;
      field = ONLY_NULL;
    }
    this.validator.escaped = false;
    const end = this.validator.value(start, depth);
    if (end < 0) return GIVE_UP;
    if (field >= 0) this.setField(field, start, end);
    this.addStep(start, end, field, depth);
    return end;
  }

  private addStep(valueStart: number, valueEnd: number, field: number, depth: number): void {
    const step = this.stepsEnd;
    if (step === this.steps.length) {
      const longer = new Int32Array(step * 2);
      longer.set(this.steps);
      this.steps = longer;
      this.kernel = undefined;
    }
    const { steps } = this;
    steps[step] = this.tailStart;
    steps[step + 1] = valueStart - this.tailStart;
    steps[step + 2] = field;
    steps[step + 3] = depth;
    this.stepsEnd = step + STEP;
    this.tailStart = valueEnd;
  }

  /** The validator has just accepted the value. */
  private setField(field: number, start: number, end: number): void {
    const { row } = this;
    if (this.bytes[start] === Ascii.Quote && !this.validator.escaped) {
      row.kinds[field] = TEXT;
      row.starts[field] = start + 1;
      row.ends[field] = end - 1;
      return;
    }
    const short = parseDecimal(row, start, end);
    const value = Number.isNaN(short) ? this.valueAt(start, end) : short;
    row.kinds[field] = typeof value === 'number' ? NUMBER : VALUE;
    if (typeof value === 'number') row.numbers[field] = value;
    else row.values[field] = value;
  }

  private valueAt(start: number, end: number): unknown {
    const first = this.bytes[start];
    if (first === Ascii.LowerN) return null;
    return first === Ascii.LowerT || (first !== Ascii.LowerF && this.parse(start, end));
  }

  private copyRepeats(): void {
    const { kinds, starts, ends, numbers, values } = this.row;
    for (const { field, first } of this.tree.repeats) {
      kinds[field] = kinds[first];
      starts[field] = starts[first];
      ends[field] = ends[first];
      numbers[field] = numbers[first];
      values[field] = values[first];
    }
  }

  private parse(start: number, end: number): unknown {
    return parseJsonText(this.bytes.toString('utf8', start, end), this.bigInts);
  }
}

/** Eight bytes are compared as one double. Valid UTF-8 between values never spells a NaN or a zero. */
function sameText(view: DataView, at: number, model: number, length: number): boolean {
  if (length >= 8) {
    const last = length - 8;
    for (let offset = 0; offset < last; offset += 8) {
      if (view.getFloat64(at + offset, true) !== view.getFloat64(model + offset, true)) return false;
    }
    return view.getFloat64(at + last, true) === view.getFloat64(model + last, true);
  }
  if (length >= 4) {
    return (
      view.getInt32(at, true) === view.getInt32(model, true) &&
      view.getInt32(at + length - 4, true) === view.getInt32(model + length - 4, true)
    );
  }
  return (view.getInt32(at, true) ^ view.getInt32(model, true)) << (32 - length * 8) === 0;
}
