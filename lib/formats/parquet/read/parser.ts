// Reads a slice of a row group, on any thread: into a batch if its columns are flat, and otherwise as records.
import { allocate } from '../../../base/bytes.js';
import { msg, optionValue } from '../../../base/message.js';
import { BATCH_ROWS, LEAST_KERNEL_ROWS } from '../../../base/thresholds.js';
import { cellsFrom } from '../../../batch/schema.js';
import type { Wanted } from '../../../batch/wanted.js';
import { setField } from '../../../codec/field.js';
import { Damage } from '../../../io/compression/damage.js';
import type { Body, ParseSink, PieceParser, ReadFormat, RowPipe } from '../../types.js';
import type { ReadParquetOptions } from '../options.js';
import { fieldTaker, objectTaker, type Take } from './assemble.js';
import { unpackerOf } from './codecs.js';
import { ConstantCursor, type Cursor, LeafCursor } from './cursor.js';
import { badInput } from './faults.js';
import { type Leaf, leavesOf } from './fields.js';
import { fill } from './fill.js';
import { Pages, type ReadAt } from './pages.js';
import { readAt } from './read-at.js';
import type { Slice } from './table.js';
import { meaningOf } from './values.js';

/** The wanted columns of a row group, read up to `row`. */
interface OpenGroup {
  row: number;
  names: string[];
  leaves: LeafCursor[];
  /** One for each name, if batches can hold them all. */
  flat: Cursor[] | undefined;
  takeRecord: Take;
}

/** A thread's next slice is often a later one of the same group, whose dictionaries and pages it then has. */
const unfinished = new Map<string, WeakRef<OpenGroup>>();
const MOST_UNFINISHED = 8;

export async function createParser(body: Body, format: ReadFormat, wanted: Wanted | undefined): Promise<PieceParser> {
  const slice = body.dialect as Slice;
  let open = unfinished.get(slice.groupId)?.deref();
  unfinished.delete(slice.groupId);
  if (!open || open.row > slice.from) open = await openGroup(body, slice, format.settings, wanted);
  for (const leaf of open.leaves) leaf.skipRows(slice.from - open.row);
  open.row = slice.from;
  return new SliceParser(slice, open);
}

/** All of them if one that is wanted is not there, so that an error can say which are. */
function narrowed<Column extends Slice['columns'][number]>(columns: Column[], wanted: Wanted | undefined): Column[] {
  const { fields, aliases = [] } = wanted ?? {};
  const names = new Set(columns.map(({ name }) => name));
  if (!fields || [...fields.keys()].some((name) => !names.has(name)) || aliases.some((name) => names.has(name))) {
    return columns;
  }
  return columns.flatMap((column) => {
    const inner = fields.get(column.name);
    if (!inner) return [];
    // It takes a leaf to tell whether a struct is null.
    return column.kind === 'struct' && inner.fields?.size
      ? { ...column, fields: narrowed(column.fields, inner) }
      : column;
  });
}

function readerOf(body: Body, start: number): ReadAt {
  if (body.kind !== 'block') return (position, length) => readAt(body.fd, position, length);
  return (position, length) => {
    const bytes = allocate(length);
    bytes.set(body.bytes.subarray(position - start, position - start + length));
    return bytes;
  };
}

async function openGroup(body: Body, slice: Slice, settings: ReadParquetOptions, wanted?: Wanted): Promise<OpenGroup> {
  const { group } = slice;
  const columns = narrowed(slice.columns, wanted);
  const read = readerOf(body, group.start);
  const cursors = new Map<Leaf, LeafCursor>();
  for (const leaf of columns.flatMap((column) => (column.kind === 'constant' ? [] : leavesOf(column)))) {
    const { start, entries, codec } = group.chunks[leaf.column];
    const subject = `The column '${leaf.path}' in row group ${group.number}`;
    try {
      const pages = new Pages(read, start, group.end, await unpackerOf(codec));
      const meaning = meaningOf(leaf.element, settings.timestamps === 'text');
      cursors.set(leaf, new LeafCursor(leaf, meaning, pages, entries, subject));
    } catch (error) {
      throw badInput(subject, error);
    }
  }
  const flat: Cursor[] = [];
  const takers = columns.map((column): Take => {
    if (column.kind === 'leaf') flat.push(cursors.get(column)!);
    if (column.kind !== 'constant') return fieldTaker(column, (leaf) => cursors.get(leaf)!);
    const cursor = new ConstantCursor(column.value, group.rows);
    flat.push(cursor);
    return () => column.value;
  });
  const names = columns.map(({ name }) => name);
  return {
    row: 0,
    names,
    leaves: [...cursors.values()],
    flat: flat.length === columns.length && flat.every(({ fitsCells }) => fitsCells) ? flat : undefined,
    takeRecord: objectTaker(names, takers),
  };
}

class SliceParser implements PieceParser {
  readonly lineCount: number;
  private pipe: RowPipe | undefined;
  private firstColumn = 0;
  private hasWarned = false;

  constructor(
    private readonly slice: Slice,
    private readonly open: OpenGroup,
  ) {
    this.lineCount = slice.to - slice.from;
  }

  parse(sink: ParseSink, limit: number): boolean {
    const { open, slice } = this;
    if (open.row === slice.from) this.openPipe(sink);
    if (open.row < slice.to && this.giveRows(sink)) return true;
    for (const end = Math.min(slice.to, open.row + limit); open.row < end; open.row++) {
      sink.record(open.takeRecord(), open.row - slice.from);
    }
    if (!this.hasWarned && open.leaves.some(({ dropsDigits }) => dropsDigits)) this.warn(sink);
    if (open.row < slice.to) return true;
    if (slice.to < slice.group.rows) this.keepOpen();
    else this.finishGroup();
    return false;
  }

  private openPipe(sink: ParseSink): void {
    const { names, flat } = this.open;
    if (!flat || !sink.mayTakeRows || this.lineCount < LEAST_KERNEL_ROWS) return;
    this.pipe = sink.openPipe((batch) => {
      this.firstColumn = batch.addColumns(names.length);
      return { kind: 'object', names, items: cellsFrom(this.firstColumn, names.length) };
    });
  }

  private giveRows(sink: ParseSink): boolean {
    const { pipe, open, slice } = this;
    if (!pipe || pipe.batch.isOverfull || !pipe.prepare() || pipe.isRefused) return false;
    const cursors = open.flat!;
    const count = fill(pipe.batch, this.firstColumn, cursors, Math.min(BATCH_ROWS, slice.to - open.row));
    if (count === 0) return false;
    const firstLine = open.row - slice.from;
    open.row += count;
    function parseRow(row: number): void {
      const record = {};
      cursors.forEach((cursor, at) => setField(record, open.names[at], cursor.valueAt(cursor.position - count + row)));
      sink.record(record, firstLine + row);
    }
    sink.rows({ count, firstLine, parseRow });
    return true;
  }

  private warn(sink: ParseSink): void {
    const { path } = this.open.leaves.find(({ dropsDigits }) => dropsDigits)!.leaf;
    const remedy = optionValue('timestamps', "'text'");
    const message = msg`The column '${path}' has digits below a millisecond, which a Date drops. To keep them, set ${remedy}`;
    sink.warn('SPILLWAY_TIME_TRUNCATED', message, -1);
    this.hasWarned = true;
  }

  private keepOpen(): void {
    if (unfinished.size === MOST_UNFINISHED) unfinished.delete([...unfinished.keys()][0]);
    unfinished.set(this.slice.groupId, new WeakRef(this.open));
  }

  private finishGroup(): void {
    for (const leaf of this.open.leaves) {
      if (!leaf.isUsedUp) throw leaf.fault(new Damage('it has too many values'));
      leaf.close();
    }
  }
}
